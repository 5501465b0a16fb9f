"""From state to dialogues."""
