"""A day of commitment and dispatch. docs/studies/commitment.md numbers its equations."""
