"""The driver of an AEG board."""
