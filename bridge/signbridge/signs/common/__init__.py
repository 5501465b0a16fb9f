"""What the families share: character sets, fitting text, and the emulators' panel."""
