// Which lightpaths, demands and live connections does a cut of this SRLG hit, and on which spans?
// This is before any restoration. A deployed plan's working route stands in for the inventory's.
// $network: the network's name. Example: "metro"
// $srlg: the SRLG's id. Example: "rhine-bridge"
MATCH (:Srlg {network: $network, id: $srlg})<-[:IN_SRLG]-(span:Span)
CALL (span) {
  MATCH (span)<-[:ROUTED_OVER]-(hit:Demand|Lightpath)
  WHERE NOT EXISTS { (hit)<-[:CARRIES]-(:WorkingRoute)<-[:CONTAINS]-(:Plan {state: 'deployed'}) }
  RETURN hit
  UNION
  MATCH (span)<-[:OVER]-(route:WorkingRoute)-[:CARRIES]->(hit:Demand)
  WHERE EXISTS { (route)<-[:CONTAINS]-(:Plan {state: 'deployed'}) }
  RETURN hit
  UNION
  MATCH (span)<-[:OVER]-(hit:LiveConnection)
  RETURN hit
}
WITH hit, span ORDER BY span.id
WITH hit, collect(span.id) AS spans
RETURN CASE WHEN hit:Demand THEN 'demand' WHEN hit:Lightpath THEN 'lightpath' ELSE 'connection' END AS kind,
       hit.id AS id, hit.a AS a, hit.b AS b, coalesce(hit.units, 1) AS units, spans
ORDER BY kind, id
