// How many channels does each span hold for working traffic and for protection, and how many are free?
// It counts the deployed plans, the imported p-cycles in service, and the live connections. Where plans
// route the demands differently, the largest load counts. Free is null where the capacity is unlimited.
// $network: the network's name. Example: "metro"
MATCH (span:Span {network: $network}) WHERE span.id IS NOT NULL
CALL (span) {
  MATCH (plan:Plan {network: $network, state: 'deployed'})
  WHERE plan.scheme IN ['one-plus-one', 'shared', 'one-plus-n']
  WITH COLLECT { MATCH (span)<-[:OVER]-(route:WorkingRoute)<-[:CONTAINS]-(plan) RETURN route.units } +
       COLLECT {
         MATCH (span)<-[:ROUTED_OVER]-(moved:Demand)
         WHERE EXISTS { (moved)<-[:CARRIES]-()<-[:CONTAINS]-(plan) }
         RETURN -moved.units
       } AS changes
  RETURN max(reduce(load = span.working, change IN changes | load + change)) AS planned
}
CALL (span) {
  MATCH (span)<-[:OVER]-(cycle:PCycle)
  WHERE CASE WHEN cycle:ImportedPCycle
    THEN NOT EXISTS { (:Plan {network: $network, scheme: 'pcycle', state: 'deployed'}) }
    ELSE EXISTS { (:Plan {state: 'deployed'})-[:CONTAINS]->(cycle) } END
  RETURN sum(cycle.copies) AS pcycles
}
CALL (span) {
  MATCH (span)<-[:OVER|RESERVED_ON]-(held:BackupRoute|CodedTree|SparePool)
  WHERE NOT coalesce(held.shared, false) AND EXISTS { (held)<-[:CONTAINS]-(:Plan {state: 'deployed'}) }
  RETURN sum(CASE WHEN held:SparePool THEN held.channels WHEN held:CodedTree THEN held.copies
                  ELSE held.units END) AS backups
}
CALL (span) {
  MATCH (span)<-[:OVER]-(live:LiveConnection|LiveCycle)
  RETURN sum(live.units) AS live_working, sum(live.copies) AS live_spare
}
WITH span, coalesce(planned, span.working) + live_working AS working, pcycles + backups + live_spare AS spare
RETURN span.id AS span, span.capacity AS capacity, working, spare, span.capacity - working - spare AS free
ORDER BY free, span
