// Sets properties of the job's node.
WITH 1 AS one
{{fence}}
SET j += $values
