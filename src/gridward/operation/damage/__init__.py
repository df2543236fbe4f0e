"""The DC load shed of a grid with hundreds of assets broken."""
