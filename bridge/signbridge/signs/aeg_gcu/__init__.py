"""AEG Geavision GCU. Sections are those of "Definition zur Hostschnittstelle für Spaltenschrift GCU"."""
