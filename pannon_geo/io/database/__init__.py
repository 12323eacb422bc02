"""The database of source parameters."""
