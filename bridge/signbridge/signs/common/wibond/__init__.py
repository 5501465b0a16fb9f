"""What the two WIBOND protocols share: frames, masks with fields, and stored texts."""
