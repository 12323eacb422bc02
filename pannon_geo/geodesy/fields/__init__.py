"""Strain-rate fields: three methods behind one interface, all exact on the sphere."""
