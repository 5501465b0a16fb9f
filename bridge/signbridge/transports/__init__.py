"""Serial ports, TCP, RFC 2217 and in-memory lines: bytes only."""
