// Which lightpaths and demands does a cut of this span hit?
// A row for each one that the inventory routes over the span, before any restoration.
// $network: the network's name. Example: "metro"
// $span: the span's id. Example: "s13"
MATCH (:Span {network: $network, id: $span})<-[:ROUTED_OVER]-(hit:Demand|Lightpath)
WITH DISTINCT hit
RETURN CASE WHEN hit:Demand THEN 'demand' ELSE 'lightpath' END AS kind, hit.id AS id,
       hit.a AS a, hit.b AS b, coalesce(hit.units, 1) AS units
ORDER BY kind, id
