// An expression: a number as it is, '' for none, and anything else as text, which for dates is ISO.
// The property can be removed between two mentions of it, hence the outer coalesce.
coalesce(CASE WHEN {{value}} IS :: INTEGER | FLOAT THEN {{value}}
              ELSE coalesce(toStringOrNull({{value}}), 'a list') END, '')
