"""The commands that work on an auction: `run`, `submit` and `generate`."""
