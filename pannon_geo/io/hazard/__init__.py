"""Existing hazard models and fault slip rates, read for their moment rates."""
