// Who deployed, rolled back or withdrew which plan, and when?
// $network: the network's name. Example: "metro"
MATCH (:Network {network: $network, sparepath: true})-[:HAS_DEPLOYMENT]->(event:Deployment)
RETURN event.number AS number, event.scheme AS scheme, event.action AS action,
       event.previous_version AS previous_version, event.version AS version, event.by AS by, event.at AS at
ORDER BY number
