"""The screen's compiled loops. They allocate nothing: `arrays` holds all that they read and write."""
