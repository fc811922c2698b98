// A clause that finds the relationships at a range of node ids by looking up each of a range of relationship ids.
MATCH (_node){{relationship}}(_other{{via}})
WHERE id(r) IN range($first, $last) AND $low <= id(_node) <= $high AND {{where}}
