"""Maps and charts of calibrations, ΔM and intensities."""
