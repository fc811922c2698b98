"""Talking to Neo4j: where it is, what is said to it, and what its errors mean."""
