// Returns the few nodes whose shown properties are $text, or else share most of its $trigrams.
MATCH (n:{{labels}}) WHERE {{where}}
WITH {{label}} AS label, {{key}} AS key, [value IN [{{shown}}] | toStringOrNull(value)] AS values
WITH label, key, values, trim(reduce(text = '', value IN values | text + coalesce(value + ' ', ''))) AS caption
WITH label, key, caption, coalesce($text IN values, false) OR caption = $text AS exact,
     size([three IN $trigrams WHERE toLower(caption) CONTAINS three]) AS shared
WHERE exact OR 2 * shared >= size($trigrams)
RETURN label, key, caption, exact ORDER BY exact DESC, shared DESC, size(caption), key LIMIT 5
