"""A local Neo4j Community server, with no Docker: fetch it, start it, stop it."""
