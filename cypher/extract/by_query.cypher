// A clause that finds the rows of the owner's query at a range of node ids.
CALL { {{query}}
}
WITH {{near}} AS _node, {{far}} AS _other, {{relationship}} AS r
WHERE $low <= id(_node) <= $high
