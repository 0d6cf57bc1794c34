import random
from dataclasses import replace

import networkx as nx
import pytest
from hypothesis import given, settings, strategies as st

from benchmarks.harness import CASES
from benchmarks.suites.paths_instances import routed_layer
from sparepath.api.auditing import audit
from sparepath.api.inventory import save_network
from sparepath.model import InputError, Srlg
from sparepath.resources import bundled
from tests.networks import case
from tests.schemes.mapping.layers import layered
from tests.schemes.paths.stacks import random_problem

# Two rings of routers with no lightpath between them, a lightpath without a route, and a bridge.
IN_PIECES = layered("A-B B-C C-A C-D D-E", "A-B:s1 B-C:s2 C-A:s2|s1 D-E:s5 C-D", ["s1 s3"])


def splits_by_networkx(network):
    live = [link for link in network.lightpaths.values() if link.route]

    def parts(down):
        graph = nx.Graph((link.a, link.b) for link in live if down.isdisjoint(link.route))
        graph.add_nodes_from(end for link in live for end in (link.a, link.b))
        return set(map(frozenset, nx.connected_components(graph)))

    failures = {("span", name): {name} for name in network.spans}
    failures |= {("srlg", srlg.id): set(srlg.spans) for srlg in network.srlgs.values()}
    return {
        key: ({link.id for link in live if not down.isdisjoint(link.route)}, parts(down))
        for key, down in failures.items()
        if parts(down) != parts(set())
    }


def by_failure(rows):
    return {(r["kind"], r["id"]): (set(r["lightpaths"]), set(map(frozenset, r["parts"]))) for r in rows}


def fifty_routers():
    fibre = case("mapping-germany50")
    network = routed_layer(fibre, list(fibre.sites), 3, random.Random(0))
    return replace(network, srlgs={"s1": Srlg("s1", ("s1", "s2", "s3"))})


@settings(max_examples=100)
@given(st.integers(0, 10**6))
def test_the_audit_agrees_with_networkx(seed):
    network, _ = random_problem(seed)
    if network.lightpaths:
        assert by_failure(audit(network).to_json()["splits"]) == splits_by_networkx(network)


@pytest.mark.parametrize("build", [lambda: IN_PIECES, fifty_routers], ids=["in pieces", "fifty routers"])
def test_the_query_agrees_with_networkx(store, name, build):
    network = build()
    save_network(store, name, network)
    save_network(store, f"{name}-other", layered("A-B", "A-B:s1"))
    rows = store.read((bundled("cypher") / "logical-splits.cypher").read_text(), network=name)
    assert rows
    assert by_failure(rows) == splits_by_networkx(network)


def test_a_layer_in_pieces():
    result = audit(IN_PIECES)
    assert (result.parts, result.unrouted, result.survivable) == (
        (("A", "B", "C"), ("D", "E")),
        ("l5",),
        False,
    )
    assert {split.id: split.avoidable for split in result.splits} == {
        "s1": True,
        "s2": True,
        "s5": False,
        "g1": False,
    }


def test_a_layer_that_survives():
    assert audit(layered("A-B A-B", "A-B:s1 A-B:s2")).survivable


@pytest.mark.parametrize(("lightpaths", "words"), [("", "no lightpaths"), ("A-B", "solve mapping")])
def test_nothing_to_audit(lightpaths, words):
    with pytest.raises(InputError, match=words):
        audit(layered("A-B", lightpaths))


def test_the_command(offline_cli, tmp_path):
    (tmp_path / "spans.csv").write_text("id,a,b\ns1,A,B\ns2,A,B\n")
    (tmp_path / "lightpaths.csv").write_text("id,a,b,route\nl1,A,B,s1\nl2,A,B,s1\n")
    assert "span s1" in offline_cli("audit", "--input", tmp_path).stdout
    document = offline_cli.json("audit", "--input", CASES / "paths-usnet-needs-3")
    assert by_failure(document["splits"]) == splits_by_networkx(case("paths-usnet-needs-3"))
