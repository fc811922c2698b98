// As `links`, but the lists hold only the relationships at a marked node, and the third value counts those whose far
// end is marked. $marks has a byte for each node id, and past its end gives null. The limit counts all that are met.
{{match}}
WITH {{near}}, {{far}}, {{link}} {{order}} LIMIT $most
WITH [{{columns}}] AS columns, {{reach}} AS reach, count(*) AS met, sum($marks[id({{far}})]) AS from_marked
UNWIND range(0, size(columns[0]), 65536) AS at
RETURN met, reach, from_marked, [column IN columns | column[at..at + 65536]]
