from benchmarks.harness import CASES
from sparepath.api.inventory import save_network
from sparepath.api.plans import solve_stored
from tests.networks import case
from tests.schemes.pcycle.meshes import mesh

RESTORATION = """
MATCH (:Plan {network: $network})-[:CONTAINS]->(r:Restoration)-[:ON_FAILURE_OF]->(:Srlg {id: 'duct1'})
MATCH (cycle:PCycle)<-[:USES]-(r)-[:RESTORES]->(span:Span)<-[:PROTECTS]-(cycle)
MATCH (r)-[over:OVER]->(step:Span)<-[:OVER]-(cycle)
WITH * ORDER BY over.seq
RETURN r.id AS id, span.id AS span, r.units AS units, r.arc AS arc, collect(step.id) AS over
"""

ROUTES = """
MATCH (:Plan {network: $network})-[:CONTAINS]->(route:WorkingRoute)-[:CARRIES]->(demand:Demand)
RETURN demand.id AS id, route.spans AS spans
"""


def test_cypher_finds_the_restoration_of_an_srlg(store, name):
    network = case("pcycle-ducts-nsfnet")
    save_network(store, name, network)
    solve_stored(store, name, "pcycle")
    rows = store.read(RESTORATION, network=name)
    assert all(row["arc"] == row["over"] for row in rows)
    for span in network.srlgs["duct1"].spans:
        assert sum(row["units"] for row in rows if row["span"] == span) == network.spans[span].working


def test_cypher_finds_the_routes_of_a_joint_design(store, name):
    save_network(store, name, mesh(1, demands=4))
    plan = solve_stored(store, name, "pcycle", options={"joint": True})
    assert sorted(store.read(ROUTES, network=name), key=lambda row: row["id"]) == plan.design["demands"]


def test_the_command_takes_the_options(offline_cli):
    source = CASES / "pcycle-ducts-nsfnet"
    plan = offline_cli.json("solve", "pcycle", "--input", source, "--independent", "--max-hops", 12)
    assert (plan["status"], plan["options"]["max_hops"]) == ("optimal", 12)
    assert plan["cost"] >= 247
