// An expression: a datetime from Unix microseconds, or null.
CASE WHEN {{value}} IS NOT NULL THEN datetime({epochSeconds: {{value}} / 1000000}) + duration({microseconds: {{value}} % 1000000}) END
