"""Maps and charts of velocities and strain fields."""
