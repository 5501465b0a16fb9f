"""Behaviour declared in the mapping, built from covers and ordinary writes."""
