"""Networks to and from networkx graphs."""

from collections.abc import Hashable, Mapping
from dataclasses import fields
from itertools import count
from typing import Any

import networkx as nx

from sparepath.model.errors import InputError
from sparepath.model.network import Network, Site, Span

_OTHER_TABLES = ("srlgs", "demands", "lightpaths", "pcycles")
_SITE_COLUMNS = [field.name for field in fields(Site) if field.name != "id"]
_SPAN_COLUMNS = [field.name for field in fields(Span) if field.name not in ("id", "a", "b")]


def to_networkx(network: Network) -> nx.MultiGraph:
    """Sites as nodes and spans as edges keyed by span id, with their filled columns as attributes.

    The other four tables are lists of records in `graph.graph`.
    """
    graph = nx.MultiGraph(**{table: list(network.table(table).values()) for table in _OTHER_TABLES})
    for site in network.sites.values():
        graph.add_node(site.id, **_filled(site, _SITE_COLUMNS))
    for span in network.spans.values():
        graph.add_edge(span.a, span.b, key=span.id, id=span.id, a=span.a, **_filled(span, _SPAN_COLUMNS))
    return graph


def from_networkx(graph: nx.Graph) -> Network:
    """The network of an undirected graph whose attributes are named like the inventory's columns.

    A span's id is its `id` attribute, else its key if that is text, else generated. Other attributes
    are ignored.
    """
    if graph.is_directed():
        raise InputError("Spans are bidirectional: pass an undirected graph, such as graph.to_undirected().")
    sites = []
    for node, attributes in graph.nodes(data=True):
        columns = _picked(attributes, _SITE_COLUMNS)
        columns.update({name: str(columns[name]) for name in ("name", "parent") if name in columns})
        sites.append(Site(str(node), **columns))

    if graph.is_multigraph():
        edges = list(graph.edges(keys=True, data=True))
    else:
        edges = [(a, b, None, attributes) for a, b, attributes in graph.edges(data=True)]
    given = [_given_id(key, attributes) for _, _, key, attributes in edges]
    taken = set(given)
    fresh = (name for number in count(1) if (name := f"s{number}") not in taken)
    spans = []
    for span_id, (a, b, _, attributes) in zip(given, edges, strict=True):
        if attributes.get("a") == b:
            a, b = b, a
        spans.append(Span(span_id or next(fresh), str(a), str(b), **_picked(attributes, _SPAN_COLUMNS)))

    tables = {name: rows for name in _OTHER_TABLES if isinstance(rows := graph.graph.get(name), list | tuple)}
    return Network.of(sites=sites, spans=spans, **tables)


def as_network(network: Network | nx.Graph) -> Network:
    """A caller's network or graph."""
    return network if isinstance(network, Network) else from_networkx(network)


def _given_id(key: Hashable, attributes: Mapping[str, Any]) -> str | None:
    if attributes.get("id") is not None:
        return str(attributes["id"])
    return key if isinstance(key, str) else None


def _filled(record: Site | Span, columns: list[str]) -> dict[str, Any]:
    return {name: value for name in columns if (value := getattr(record, name)) not in (None, ())}


def _picked(attributes: Mapping[str, Any], columns: list[str]) -> dict[str, Any]:
    values = {name: attributes[name] for name in columns if attributes.get(name) is not None}
    # numpy scalars become Python's own, which the store and JSON accept.
    return {name: value.item() if hasattr(value, "item") else value for name, value in values.items()}
