"""The mapping file: reading it, and saying on which line it is wrong."""
