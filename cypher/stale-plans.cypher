// Which proposed or deployed plans were solved on an inventory that has changed since?
// A revision that the plan's own deployment made does not count. Such a plan may still hold:
// `sparepath plan verify` decides.
// $network: the network's name. Example: "metro"
MATCH (plan:Plan {network: $network})-[:SOLVED_ON]->(solved:Revision)<-[:HAS_REVISION]-(network:Network)
WHERE plan.state <> 'retired'
WITH plan, solved, network.revision - solved.number -
     COUNT { (:Deployment {made_revision: true})-[:DEPLOYED]->(plan) } AS revisions_behind
WHERE revisions_behind > 0
RETURN plan.scheme AS scheme, plan.version AS version, plan.state AS state, solved.number AS revision,
       revisions_behind,
       COLLECT {
         MATCH (plan)-[:CONTAINS]->()-[:OVER]->(gone:RetiredSpan) RETURN DISTINCT gone.id AS id ORDER BY id
       } AS retired_spans
ORDER BY scheme, version
