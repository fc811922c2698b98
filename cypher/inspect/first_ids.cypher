// Returns the ids of some of the nodes or relationships that match.
MATCH {{pattern}} WITH x LIMIT $most
RETURN collect(id(x))
