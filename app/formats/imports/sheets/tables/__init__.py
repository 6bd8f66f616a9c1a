"""A table's header, rows, units and numbers, whatever it holds."""
