"""The bridge as a client of PLCs."""
