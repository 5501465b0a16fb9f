"""A line display. Sections are those of its manual "Datenprotokoll Version 1.34"."""
