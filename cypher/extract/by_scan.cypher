// A clause that finds the relationships at a range of node ids by reading the whole type in storage order.
MATCH (_node){{relationship}}(_other{{via}}) USING SCAN r:{{type}}
WHERE $low <= id(_node) <= $high AND {{where}}
