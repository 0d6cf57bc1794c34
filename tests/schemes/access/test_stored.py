from pathlib import Path

import pytest

from sparepath.api.inventory import save_network
from sparepath.api.plans import solve_stored
from sparepath.formats.source import read_source

EXAMPLE = Path(__file__).parents[3] / "examples" / "access"
CABLES = "MATCH (:Plan {network: $network, version: $version})-[:CONTAINS]->(cable:BackupCable) "


def test_cypher_finds_the_cables_junctions_and_trenches(store, name):
    save_network(store, name, read_source(EXAMPLE).network)
    free = solve_stored(store, name, "access")
    dug = solve_stored(store, name, "access", options={"metric": "spans"})

    def rows(plan, rest):
        return store.read(CABLES + rest, network=name, version=plan.version)

    assert rows(free, "RETURN sum(cable.cost) AS cost") == [{"cost": pytest.approx(free.cost)}]
    stars = rows(
        free,
        "MATCH (j:Junction)<-[:JOINS]-(cable)-[:JOINS]->(site:Site) "
        "RETURN j.lon AS lon, collect(site.id) AS sites",
    )
    (schools,) = [star for star in stars if "school" in star["sites"]]
    assert sorted(schools["sites"]) == ["clinic", "library", "school"]
    assert 8.49 < schools["lon"] < 8.51
    trenches = rows(dug, "MATCH (cable)-[:OVER]->(span:Span) RETURN span.id AS id")
    assert {row["id"] for row in trenches} == {link["span"] for link in dug.design["links"]}
