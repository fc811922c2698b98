// Returns the number of a layer's relationships at the selected nodes, whatever is at the other end.
{{selection}}
MATCH (_node:{{label}}){{relationship}}(_other) {{where}}
RETURN count(r)
