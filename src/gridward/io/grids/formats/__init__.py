"""One reader per file format. Each fills in a Draft."""
