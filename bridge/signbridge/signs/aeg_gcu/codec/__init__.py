"""Payloads, and the link layers that carry them."""
