"""The operator's problems: what is done once the branches are lost."""
