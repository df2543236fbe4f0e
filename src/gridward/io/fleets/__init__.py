"""Units that can be committed, and their readers."""
