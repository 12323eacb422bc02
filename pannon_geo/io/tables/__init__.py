"""From bytes to a table of text cells: encodings, numbers, dates and column names."""
