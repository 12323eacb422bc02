"""What all maps and charts are drawn on: canvas, backdrop, graticule, labels and style."""
