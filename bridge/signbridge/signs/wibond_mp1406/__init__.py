"""WIBOND MP1406. Sections are those of its manual "TXT (MP1406) with Ethernet"."""
