"""The questions: each joins an uncertainty, an operation and a solver."""
