// A clause that finds the relationships that pass the node filter by looking up each of a range of relationship ids.
MATCH {{pattern}}
WHERE id({{link}}) IN range($first, $last) AND {{node_filter}} AND {{where}}
