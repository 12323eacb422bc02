"""Maps and charts of ratios and budgets."""
