// Which backup routes and coded trees take over the demands on this span?
// This reads the deployed one-plus-one, shared and one-plus-n plans. The guard is null where the cut, or a
// later import, breaks that too.
// $network: the network's name. Example: "metro"
// $span: the span's id. Example: "s13"
MATCH (span:Span {network: $network, id: $span})<-[:OVER]-(route:WorkingRoute)-[:CARRIES]->(demand:Demand)
MATCH (route)<-[:CONTAINS]-(plan:Plan {state: 'deployed'})
OPTIONAL MATCH (route)-[:BACKS_UP|CODED_ON]-(guard)
WHERE NOT EXISTS { (guard)-[:OVER]->(span) } AND NOT EXISTS { (guard)-[:OVER]->(:RetiredSpan) }
RETURN demand.id AS demand, route.units AS units, plan.scheme AS scheme, guard.id AS guard,
       COLLECT { MATCH (guard)-[over:OVER]->(step) RETURN step.id ORDER BY over.seq, step.id } AS spans
ORDER BY demand, scheme, guard
