"""The parts of a message table: its sources, its active alarms, their display and their outputs."""
