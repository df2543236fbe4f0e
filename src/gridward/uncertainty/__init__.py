"""What is not known: the wind, and which branches fail."""
