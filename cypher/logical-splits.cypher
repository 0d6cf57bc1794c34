// Which single failures split the logical (IP) layer on today's routes, and into which groups of routers?
// Each row lists the lightpaths down and the groups left, largest first. Unrouted lightpaths are left out.
// $network: the network's name. Example: "metro"
MATCH (lightpath:Lightpath {network: $network})
WHERE EXISTS { (lightpath)-[:ROUTED_OVER]->() }
WITH collect({id: lightpath.id, ends: [(lightpath)-[:ENDS_AT]->(site) | site.id]}) AS links
WITH links, COLLECT { UNWIND links AS link UNWIND link.ends AS router RETURN DISTINCT [router] } AS routers
CALL {
  RETURN null AS kind, null AS id, [] AS down
  UNION ALL
  MATCH (span:Span {network: $network})<-[:ROUTED_OVER]-(hit:Lightpath)
  RETURN 'span' AS kind, span.id AS id, collect(DISTINCT hit.id) AS down
  UNION ALL
  MATCH (srlg:Srlg {network: $network})<-[:IN_SRLG]-(:Span)<-[:ROUTED_OVER]-(hit:Lightpath)
  RETURN 'srlg' AS kind, srlg.id AS id, collect(DISTINCT hit.id) AS down
}
// Each lightpath that is left merges the groups at its ends. No paths are expanded, so this is polynomial.
WITH kind, id, down, reduce(parts = routers, link IN [link IN links WHERE NOT link.id IN down] |
  [part IN parts WHERE none(router IN link.ends WHERE router IN part)] +
  [reduce(merged = [], part IN [part IN parts WHERE any(router IN link.ends WHERE router IN part)] | merged + part)]
) AS parts
// The row without a failure has the fewest parts: a split is whatever leaves more.
WITH collect({kind: kind, id: id, down: down, parts: parts}) AS failures, min(size(parts)) AS whole
UNWIND [failure IN failures WHERE size(failure.parts) > whole] AS failure
WITH failure, COLLECT {
  UNWIND failure.parts AS part
  WITH COLLECT { UNWIND part AS router RETURN router ORDER BY router } AS sorted
  RETURN sorted ORDER BY size(sorted) DESC, sorted
} AS parts
RETURN failure.kind AS kind, failure.id AS id,
       COLLECT { UNWIND failure.down AS lightpath RETURN lightpath ORDER BY lightpath } AS lightpaths, parts
ORDER BY size(parts[0]), kind, id
