"""The sign families."""
