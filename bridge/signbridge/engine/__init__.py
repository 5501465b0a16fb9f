"""Desired and shown state, and the schedulers that make one match the other."""
