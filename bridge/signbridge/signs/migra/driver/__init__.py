"""From what a sign should show to telegrams."""
