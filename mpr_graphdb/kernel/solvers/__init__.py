"""A walk in, its scores out. No solver knows a variant."""
