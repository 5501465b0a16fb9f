"""A migra sign without the hardware."""
