// Which lightpaths, demands and live connections does the failure of this site hit?
// This is before any restoration. A deployed plan's working route stands in for the inventory's.
// Nothing can restore those that end at the site.
// $network: the network's name. Example: "metro"
// $site: the site's id. Example: "ESS"
MATCH (:Site {network: $network, id: $site})<-[:ENDS_AT]-(span:Span)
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
WITH DISTINCT hit
RETURN CASE WHEN hit:Demand THEN 'demand' WHEN hit:Lightpath THEN 'lightpath' ELSE 'connection' END AS kind,
       hit.id AS id, hit.a AS a, hit.b AS b, coalesce(hit.units, 1) AS units, $site IN [hit.a, hit.b] AS ends_here
ORDER BY kind, id
