// What do the deployed plans say that they cannot protect, and why?
// $network: the network's name. Example: "metro"
MATCH (plan:Plan {network: $network, state: 'deployed'})-[:LEAVES]->(exposed:Unprotected)
RETURN plan.scheme AS scheme, plan.version AS version, exposed.id AS id, exposed.reason AS reason
ORDER BY scheme, id
