"""An AEG board without the hardware."""
