"""The measure, stated once: settings and layers become a chain of walks, and the last walk becomes a score."""
