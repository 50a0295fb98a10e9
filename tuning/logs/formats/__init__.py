"""File formats: from bytes to a table of cells. Each format has one file."""
