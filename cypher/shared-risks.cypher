// Which pairs of lightpaths can one cut take down together?
// A pair shares a risk when both cross one span, or both cross spans of one SRLG.
// $network: the network's name. Example: "metro"
CALL () {
  MATCH (span:Span {network: $network})<-[:ROUTED_OVER]-(path:Lightpath) WHERE span.id IS NOT NULL
  RETURN 'span ' + span.id AS risk, collect(DISTINCT path.id) AS paths
  UNION ALL
  MATCH (srlg:Srlg {network: $network})<-[:IN_SRLG]-(:Span)<-[:ROUTED_OVER]-(path:Lightpath)
  WHERE srlg.id IS NOT NULL
  RETURN 'srlg ' + srlg.id AS risk, collect(DISTINCT path.id) AS paths
}
UNWIND paths AS first
UNWIND [other IN paths WHERE other > first] AS second
WITH first, second, risk ORDER BY risk
RETURN first, second, collect(risk) AS risks
ORDER BY size(risks) DESC, first, second
