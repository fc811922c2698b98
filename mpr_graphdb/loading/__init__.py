"""Files, DataFrames and networkx graphs into typed relationships. All is checked before any is written."""
