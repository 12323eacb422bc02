"""What the floors hand to each other: layers, zones, grids, scales and velocity models."""
