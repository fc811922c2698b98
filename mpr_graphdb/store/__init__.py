"""Scores to Neo4j, under a lease, with a record of each run."""
