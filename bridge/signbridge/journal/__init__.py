"""The journal: what happened, in a SQLite file of its own. Imported only if a mapping has `history:`."""
