// Which plans were made, by whom, and how did the cost move from one version to the next?
// $network: the network's name. Example: "metro"
MATCH (plan:Plan {network: $network})-[:SOLVED_ON]->(revision:Revision)
OPTIONAL MATCH (plan)-[:SUPERSEDES]->(earlier:Plan)
RETURN plan.scheme AS scheme, plan.version AS version, plan.state AS state, plan.status AS status,
       plan.cost AS cost, plan.cost - earlier.cost AS cost_change, revision.number AS revision,
       plan.created_by AS created_by, plan.created_at AS created_at
ORDER BY scheme, version
