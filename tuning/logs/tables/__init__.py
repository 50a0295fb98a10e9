"""From a table of cells to named signals, whatever its shape and its way of writing numbers."""
