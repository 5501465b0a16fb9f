"""The keys of a mapping, as typed models."""
