"""Test rankings against the user's own data: `evaluate` and `fit`. Nothing here writes."""
