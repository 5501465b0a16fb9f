"""Message tables, from CSV and xlsx files."""
