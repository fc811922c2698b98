// Returns the $k nodes whose rank changed most between the last run and an earlier one, among the leaders that the
// runs' records keep. A node that is not among them has no rank, and counts as the first after them.
MATCH (run:_MprRun {job: 'synthetic'})
WHERE 'combined' IN run.leader_variants
WITH run ORDER BY run.started DESC
WITH collect(run) AS runs
WITH runs[0] AS now, [run IN runs[1..] WHERE run.scores_digest <> runs[0].scores_digest][0] AS earlier
WHERE earlier IS NOT NULL
WITH [run IN [now, earlier] | run {.leader_variants, .leader_ranks, .leader_labels,
                                   keys: run.leader_keys + run.leader_text_keys}] AS runs
WITH runs, [run IN runs | [at IN range(0, size(run.leader_variants) - 1) WHERE run.leader_variants[at] = 'combined'
                           | run.leader_ranks[at * size(run.keys)..(at + 1) * size(run.keys)]][0]] AS ranks
WITH runs, ranks, [some IN ranks | size([rank IN some WHERE rank > 0]) + 1] AS beyond
UNWIND [0, 1] AS side
UNWIND [at IN range(0, size(ranks[side]) - 1) WHERE ranks[side][at] > 0] AS at
WITH runs[side].leader_labels[at] AS label, runs[side].keys[at] AS key, beyond[0] AS last_now, beyond[1] AS last_then,
     min(CASE side WHEN 0 THEN ranks[side][at] END) AS rank_now,
     min(CASE side WHEN 1 THEN ranks[side][at] END) AS rank_then
WHERE coalesce(rank_now <> rank_then, true)
WITH *, abs(coalesce(rank_then, last_then) - coalesce(rank_now, last_now)) AS change
ORDER BY change DESC, coalesce(rank_now, last_now), key, label
LIMIT $k
RETURN key, rank_now, rank_then,
       CASE WHEN rank_then IS NULL THEN 'came' WHEN rank_now IS NULL THEN 'went'
            WHEN rank_now < rank_then THEN 'rose' ELSE 'fell' END AS movement
ORDER BY change DESC, coalesce(rank_now, last_now), key, label;
