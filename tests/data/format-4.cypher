// What a refresh stores in format 4. Never edit this file: later releases must open it as it is.
MATCH (n:Other) SET n.m_keys = [3], n.m_scores = [0.25]
WITH count(*) AS others
MATCH (n:P) SET n.s_merged = 0.01 * (1 + n.id)
WITH count(*) AS nodes, datetime('2026-12-25T03:00:00Z') AS started,
     '{"name": "m", "label": ["P", "Other"], "layers": [{"type": "A", "direction": "undirected"}], "key": "id", "variants": ["merged"], "alpha": 0.85, "tolerance": 1e-11, "scale": "raw", "scope": "all", "coupling": 1.0, "pool": "sum", "recommend": {"label": "P", "to": "Other", "k": 2, "exclude": "A", "where": "n.id <> 1", "fill": true, "hops": 3}, "threshold": 0.0, "index": true, "reindex": false, "engine": "local"}' AS lists,
     '{"name": "s", "label": "P", "layers": [{"type": "A", "direction": "natural"}], "key": "id", "variants": ["merged"], "alpha": 0.85, "tolerance": 1e-11, "scale": "raw", "scope": "all", "coupling": 1.0, "pool": "sum", "threshold": 0.0, "index": false, "reindex": false, "engine": "local"}' AS scores,
     '"layers": [{"name": "A", "links": 24, "relationships": 32, "left_out": 1, "outside_window": 0, "exact": true, "why_empty": ""}], "transactions": 1, "top_changed": {"merged": null}, "seconds": {"extract": 0.5, "rank": 0.1, "write": 0.2, "index": 0.2}, "notices": [], "faded_from": null' AS details
CREATE (:_MprJob {format: 4, name: 'm', label: ['P', 'Other'], key: 'id', variants: ['merged'], to: 'Other', items: 'P',
                  properties: ['m_keys', 'm_scores'], complete: true, run: 'r1', read_at: started,
                  refreshed: started + duration('PT1S'), definition: lists, fingerprint: '00', notices: [],
                  fill_keys: [0, 3, 1, 5], fill_scores: [0.4, 0.3, 0.2, 0.1]})
CREATE (:_MprRun {format: 4, version: '0.4.0', job: 'm', id: 'r1', outcome: 'succeeded', started: started,
                  finished: started + duration('PT1S'), definition: lists,
                  details: '{"nodes": 9, "steps": {}, "residuals": {}, "nodes_written": 1, "properties_written": 2, "lists": 1, "approximate": false, ' + details + '}'})
CREATE (:_MprJob {format: 4, name: 's', label: 'P', key: 'id', variants: ['merged'], properties: ['s_merged'],
                  complete: true, run: 'r3', read_at: started, refreshed: started + duration('PT1S'),
                  definition: scores, fingerprint: '00', notices: []})
FOREACH (run IN [{id: 'r2', days: 1, ranks: [8, 7, 6, 5, 4, 1, 2, 3]}, {id: 'r3', days: 0, ranks: [8, 7, 6, 5, 4, 3, 2, 1]}] |
  CREATE (:_MprRun {format: 4, version: '0.4.0', job: 's', id: run.id, outcome: 'succeeded', definition: scores,
                    started: started - duration({days: run.days}), finished: started - duration({days: run.days, seconds: -1}),
                    leader_variants: ['merged'], leader_keys: range(0, 7), leader_text_keys: [], leader_labels: [],
                    leader_ranks: run.ranks, scores_digest: run.id,
                    details: '{"nodes": 8, "steps": {"merged": [30]}, "residuals": {"merged": [1e-12]}, "nodes_written": 8, "properties_written": 8, "lists": null, "approximate": null, ' + details + '}'}))
