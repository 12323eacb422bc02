"""Maps and charts of the crust and of relocated events."""
