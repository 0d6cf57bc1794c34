// Which p-cycles in service can restore this span when it is cut alone?
// These are the deployed plan's p-cycles, or the imported ones while no pcycle plan is deployed.
// A copy offers one path to a span on its ring, and two to a span that straddles it.
// $network: the network's name. Example: "metro"
// $span: the span's id. Example: "s13"
MATCH (span:Span {network: $network, id: $span})<-[protects:PROTECTS]-(cycle:PCycle)
WHERE CASE WHEN cycle:ImportedPCycle
  THEN NOT EXISTS { (:Plan {network: $network, scheme: 'pcycle', state: 'deployed'}) }
  ELSE EXISTS { (:Plan {state: 'deployed'})-[:CONTAINS]->(cycle) } END
  // A ring that has lost a span to a later import is broken.
  AND NOT EXISTS { (cycle)-[:OVER]->(:RetiredSpan) }
RETURN cycle.id AS cycle, cycle.copies AS copies, protects.paths AS paths,
       cycle.copies * protects.paths AS channels, cycle.spans AS spans
ORDER BY channels DESC, cycle
