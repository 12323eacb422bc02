"""Maps and charts of epicentres, mechanisms, faults and recurrence."""
