"""Results as pages, summaries, tables, figures and GIS layers."""
