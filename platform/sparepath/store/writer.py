"""Creating many nodes and relationships so that they appear all at once."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any, TypeVar

from sparepath.model.errors import SetupError
from sparepath.store.connection import Rows, quoted
from sparepath.store.turn import STAGED, Turn

LinkRow = tuple[str, str, Mapping[str, Any]]
"""The element ids of a relationship's start and end, and its properties."""

ONE_TRANSACTION_LIMIT = 60_000
"""Nodes and relationships that one transaction holds with ease in a 1 GB heap."""

_NODES_PER_BATCH = 10_000
_LINKS_PER_BATCH = 40_000

_T = TypeVar("_T")


def batches(items: Iterable[_T], size: int) -> Iterator[list[_T]]:
    iterator = iter(items)
    while batch := list(islice(iterator, size)):
        yield batch


class Writer:
    """Writes into a turn. A large write is committed ahead in batches, under a label that no query matches.

    `publish` then gives the nodes their own labels inside the turn. Stage before the turn writes
    anything else: the batches are other transactions, and would wait for the turn's locks for ever.
    """

    def __init__(self, turn: Turn, size: int) -> None:
        self.staged = size > ONE_TRANSACTION_LIMIT
        self._turn = turn
        self._unpublished: dict[str, list[str]] = {}

    def nodes(self, label: str, rows: Iterable[Mapping[str, Any]]) -> list[str]:
        """Create nodes with these properties, and return their element ids in order."""
        query = (
            f"UNWIND $rows AS row CREATE (n:{STAGED if self.staged else quoted(label)}) SET n = row "
            "RETURN collect(elementId(n)) AS ids"
        )
        stamp = self._turn.stamp
        ids: list[str] = []
        for batch in batches(({**row, **stamp} for row in rows), _NODES_PER_BATCH):
            ids += self._run(query, batch)[0]["ids"]
        if self.staged:
            self._unpublished.setdefault(label, []).extend(ids)
        return ids

    def links(self, link_type: str, rows: Iterable[LinkRow]) -> None:
        """Create relationships that each touch at least one node of this writer."""
        for batch in batches(rows, _LINKS_PER_BATCH):
            self._run(_link_query(link_type), batch)

    def publish(self) -> None:
        for label, ids in self._unpublished.items():
            for batch in batches(ids, _NODES_PER_BATCH):
                [row] = self._turn.write(
                    f"UNWIND $ids AS id MATCH (n:{STAGED}) WHERE elementId(n) = id "
                    f"REMOVE n:{STAGED} SET n:{quoted(label)} RETURN count(n) AS switched",
                    ids=batch,
                )
                if row["switched"] != len(batch):
                    raise SetupError(
                        "Staged nodes were deleted during the write. Nothing changed; try again."
                    )

    def _run(self, query: str, rows: Sequence[Any]) -> Rows:
        return (self._turn.store if self.staged else self._turn).write(query, rows=rows)


def link_in_turn(turn: Turn, link_type: str, rows: Iterable[LinkRow]) -> None:
    """Create relationships that no staging label could hide."""
    for batch in batches(rows, _LINKS_PER_BATCH):
        turn.write(_link_query(link_type), rows=batch)


def _link_query(link_type: str) -> str:
    return (
        "UNWIND $rows AS row MATCH (a) WHERE elementId(a) = row[0] MATCH (b) WHERE elementId(b) = row[1] "
        f"CREATE (a)-[r:{quoted(link_type)}]->(b) SET r = row[2]"
    )
