"""Telegrams to bytes and back, in both directions."""
