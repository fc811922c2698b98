// Returns whether one of the first $most nodes or relationships that match lacks a property.
RETURN EXISTS { MATCH {{pattern}} WITH x LIMIT $most WITH x WHERE x[$name] IS NULL RETURN x }
