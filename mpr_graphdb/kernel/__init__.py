"""Arrays in, scores out. NumPy and SciPy only; no database."""
