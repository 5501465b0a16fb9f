"""Three plug-ins for signbridge. Their protocols are made up."""
