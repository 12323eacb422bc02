"""What every other package stands on: errors, units, results and how they print, and limits."""
