"""Limits on input, whichever adapter brought it."""

MAX_TEXT_BYTES = 4 * 1024
MAX_PAYLOAD_BYTES = 64 * 1024
MAX_JSON_DEPTH = 16
MAX_WAITING_ACTIONS = 256
MAX_WAITING_EDGES = 8
# Seconds after which a quiet sign is asked for a sign of life.
PROBE_AFTER_SILENCE = 5.0
