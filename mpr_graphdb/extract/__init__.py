"""Neo4j in, one CSR matrix a layer out. Reads only."""
