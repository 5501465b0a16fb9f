"""Everything that depends on the private parts of asyncua."""
