"""`from:` and `to:` while the bridge runs, once for every source."""
