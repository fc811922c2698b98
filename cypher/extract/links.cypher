// Returns their number, how far the statement reached, 0, and aligned lists of 65536: both ends packed into one
// integer, then any times, values and weights. Packed lists cross the wire many times as fast as rows.
// The limit bounds the server's memory.
{{match}}
WITH {{near}}, {{far}}, {{link}} {{order}} LIMIT $most
WITH [{{columns}}] AS columns, {{reach}} AS reach
UNWIND range(0, size(columns[0]), 65536) AS at
RETURN size(columns[0]), reach, 0, [column IN columns | column[at..at + 65536]]
