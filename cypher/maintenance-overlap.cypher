// Which protection is at risk if two planned outages overlap?
// It lists each p-cycle in service that protects a span of one outage and also runs over or protects a span
// of the other, and each demand whose working route is in one and whose backup is in the other.
// `sparepath impact` with all the spans says what then stays down.
// $network: the network's name. Example: "metro"
// $first: the spans of one outage, separated by |. Example: ["s3", "s4"]
// $second: the spans of the other. Example: ["s7"]
UNWIND [[$first, $second], [$second, $first]] AS outages
MATCH (cut:Span {network: $network}) WHERE cut.id IN outages[0]
MATCH (other:Span {network: $network}) WHERE other.id IN outages[1] AND other <> cut
CALL (cut, other) {
  MATCH (cut)<-[:PROTECTS]-(cycle:PCycle)-[:OVER|PROTECTS]->(other)
  WHERE CASE WHEN cycle:ImportedPCycle
    THEN NOT EXISTS { (:Plan {network: $network, scheme: 'pcycle', state: 'deployed'}) }
    ELSE EXISTS { (:Plan {state: 'deployed'})-[:CONTAINS]->(cycle) } END
  RETURN 'p-cycle' AS kind, cycle.id AS id
  UNION
  MATCH (cut)<-[:OVER]-(route:WorkingRoute)-[:BACKS_UP|CODED_ON]-(guard)-[:OVER]->(other)
  WHERE EXISTS { (route)<-[:CONTAINS]-(:Plan {state: 'deployed'}) }
  RETURN 'demand' AS kind, route.demand AS id
  UNION
  // Two cut routes of one coded group garble each other.
  MATCH (cut)<-[:OVER]-(route:WorkingRoute)-[:CODED_ON]->()<-[:CODED_ON]-()-[:OVER]->(other)
  WHERE EXISTS { (route)<-[:CONTAINS]-(:Plan {state: 'deployed'}) }
  RETURN 'demand' AS kind, route.demand AS id
}
UNWIND [cut.id, other.id] AS span
WITH DISTINCT kind, id, span ORDER BY span
RETURN kind, id, collect(span) AS spans
ORDER BY kind, id
