"""The bridge between a plant's automation and its LED signs."""
