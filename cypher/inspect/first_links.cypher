// Returns the id, the source and the target of some of the relationships that match.
MATCH {{pattern}} WITH x LIMIT $most
RETURN id(x), id(startNode(x)), id(endNode(x))
