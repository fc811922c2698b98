"""A network in memory, and queries from seeds. Nothing here writes."""
