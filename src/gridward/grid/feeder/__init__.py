"""A radial distribution feeder: a Grid with resistance, reactive power, voltage limits and a tree."""
