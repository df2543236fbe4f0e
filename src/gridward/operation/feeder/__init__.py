"""A damaged feeder's load shed, by LinDistFlow and by connectivity."""
