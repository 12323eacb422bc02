"""The sphere, polygons on it, and tensors in two and three dimensions."""
