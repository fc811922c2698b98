// An expression: a number as it is, '' for none, and anything else as text, which for dates is ISO.
collect(CASE WHEN {{value}} IS NULL THEN '' WHEN {{value}} IS :: INTEGER | FLOAT THEN {{value}}
             ELSE coalesce(toStringOrNull({{value}}), 'a list') END)
