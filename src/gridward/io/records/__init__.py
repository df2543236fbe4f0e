"""Records of wind, sun and load, read as their users saved them."""
