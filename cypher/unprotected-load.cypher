// Which spans carry working channels that nothing restores when they are cut alone?
// It counts the p-cycles in service, and the demands that a deployed plan protects from end to end.
// $network: the network's name. Example: "metro"
MATCH (span:Span {network: $network}) WHERE span.id IS NOT NULL AND span.working > 0
CALL (span) {
  MATCH (span)<-[protects:PROTECTS]-(cycle:PCycle)
  WHERE CASE WHEN cycle:ImportedPCycle
    THEN NOT EXISTS { (:Plan {network: $network, scheme: 'pcycle', state: 'deployed'}) }
    ELSE EXISTS { (:Plan {state: 'deployed'})-[:CONTAINS]->(cycle) } END
    AND NOT EXISTS { (cycle)-[:OVER]->(:RetiredSpan) }
  RETURN sum(cycle.copies * protects.paths) AS by_pcycles
}
CALL (span) {
  MATCH (span)<-[:ROUTED_OVER]-(demand:Demand)
  WHERE EXISTS {
    MATCH (demand)<-[:PROTECTS]-(guard)<-[:CONTAINS]-(:Plan {state: 'deployed'})
    WHERE NOT EXISTS { (guard)-[:BACKS_UP|CODED_ON*0..1]-()-[:OVER]->(:RetiredSpan) }
  }
  RETURN sum(demand.units) AS end_to_end
}
WITH span, by_pcycles, end_to_end, span.working - by_pcycles - end_to_end AS unprotected
WHERE unprotected > 0
RETURN span.id AS span, span.working AS working, by_pcycles, end_to_end, unprotected
ORDER BY unprotected DESC, span
