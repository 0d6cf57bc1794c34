// Which way round this span has the fewest hops and shares no SRLG with it?
// No row means that there is none. Free capacity plays no part.
// $network: the network's name. Example: "metro"
// $span: the span's id. Example: "s13"
MATCH (span:Span {network: $network, id: $span}) WHERE span.a <> span.b
MATCH (a:Site {network: $network, id: span.a}), (b:Site {network: $network, id: span.b})
WITH a, b, [span.id] + COLLECT { MATCH (span)-[:IN_SRLG]->()<-[:IN_SRLG]-(other:Span) RETURN other.id } AS barred
MATCH path = ANY SHORTEST (a)-[fibre:FIBER WHERE NOT fibre.span IN barred]-+(b)
RETURN length(path) AS hops, [step IN relationships(path) | step.span] AS spans,
       [site IN nodes(path) | site.id] AS sites
