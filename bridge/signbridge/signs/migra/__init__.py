"""microSYST migra SC/MC. Sections are those of "migra SC/MC Seriell, Benutzerhandbuch", version 4.20."""
