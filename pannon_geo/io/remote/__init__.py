"""Data from the network: named data sets and event services."""
