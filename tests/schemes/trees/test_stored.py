from sparepath.api.inventory import save_network
from sparepath.api.plans import solve_stored
from tests.networks import case

PATHS_TO_THE_ROOT = """
MATCH (:Plan {network: $network, scheme: 'trees'})-[:CONTAINS]->(tree:BroadcastTree)
MATCH (tree)-[:ROOTED_AT]->(root:Site)
MATCH (:Site {network: $network, id: '7'})<-[:FEEDS]-(:TreeBranch)-[:FED_BY*0..]->(branch:TreeBranch)
WHERE (branch)-[:FED_BY*]->(tree)
MATCH (branch)-[:OVER]->(span:Span)
WITH * ORDER BY branch.depth DESC
RETURN tree.colour AS colour, root.id AS root, collect(span.id) AS spans
"""


def test_cypher_walks_both_trees_from_a_site_to_the_root(store, name):
    network = case("trees-cost239")
    save_network(store, name, network)
    solve_stored(store, name, "trees", options={"root": "1"})
    rows = store.read(PATHS_TO_THE_ROOT, network=name)
    assert sorted((row["colour"], row["root"]) for row in rows) == [("blue", "1"), ("red", "1")]
    assert all(network.is_path("7", "1", row["spans"]) for row in rows)
    assert set(rows[0]["spans"]).isdisjoint(rows[1]["spans"])
