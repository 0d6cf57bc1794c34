// Which lightpaths, demands and live connections does a cut of this span hit?
// This is before any restoration. A deployed plan's working route stands in for the inventory's.
// $network: the network's name. Example: "metro"
// $span: the span's id. Example: "s13"
MATCH (span:Span {network: $network, id: $span})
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
RETURN CASE WHEN hit:Demand THEN 'demand' WHEN hit:Lightpath THEN 'lightpath' ELSE 'connection' END AS kind,
       hit.id AS id, hit.a AS a, hit.b AS b, coalesce(hit.units, 1) AS units
ORDER BY kind, id
