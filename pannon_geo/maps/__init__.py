"""Maps and charts. Each function draws on `ax`, or on a new figure, and returns the axes.

What it draws comes first, by position.
Save with `.figure.savefig("name.pdf")`, as PNG, PDF or SVG. No map needs a network.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
