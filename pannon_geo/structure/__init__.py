"""Crustal structure from arrival times."""

__all__: list[str] = []
