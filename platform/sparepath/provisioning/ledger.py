"""The live connections, and the channels and cycle copies that follow from them."""

import hashlib
import json
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from sparepath.model.network import Route

Failed = frozenset[str]
"""A failure, as the spans that it takes down. So a reservation outlives an SRLG's name."""


@dataclass(frozen=True, slots=True)
class Reservation:
    """Under one failure, copies of a ring carry a connection from site `a` to site `b` of its route."""

    failed: Failed
    ring: Route
    a: str
    b: str
    copies: int


@dataclass(frozen=True, slots=True)
class Connection:
    id: str
    a: str
    b: str
    units: int
    route: Route
    reservations: tuple[Reservation, ...] = ()

    @property
    def rings(self) -> list[Route]:
        return list(dict.fromkeys(reservation.ring for reservation in self.reservations))


def cycle_id(ring: Route) -> str:
    """A name that a ring keeps however often it is built and torn down."""
    return "fc-" + hashlib.sha256(json.dumps(ring).encode()).hexdigest()[:8]


class Ledger:
    """A ring has as many copies as its worst failure has reserved, so no copy outlives its need."""

    def __init__(self, connections: Iterable[Connection] = ()) -> None:
        self.connections: dict[str, Connection] = {}
        self.copies: dict[Route, int] = {}
        self.booked: Counter[str] = Counter()
        """Working and spare channels together, by span."""
        self._reserved: dict[Route, Counter[Failed]] = {}
        for connection in connections:
            self.add(connection)

    def idle(self, ring: Route, failed: Failed) -> int:
        """The copies that nobody has reserved under this failure."""
        return self.copies[ring] - self._reserved[ring][failed] if ring in self.copies else 0

    def add(self, connection: Connection) -> dict[Route, int]:
        """Book a connection, and return the copies built for it."""
        self.connections[connection.id] = connection
        return self._book(connection, 1)

    def remove(self, connection_id: str) -> dict[Route, int]:
        """Release a connection, and return the copies that nobody needs any more."""
        return self._book(self.connections.pop(connection_id), -1)

    def _book(self, connection: Connection, sign: int) -> dict[Route, int]:
        self._hold(connection.route, sign * connection.units)
        for reservation in connection.reservations:
            reserved = self._reserved.setdefault(reservation.ring, Counter())
            reserved[reservation.failed] += sign * reservation.copies
        changes = {}
        for ring in connection.rings:
            needed = max(self._reserved[ring].values())
            if change := needed - self.copies.get(ring, 0):
                changes[ring] = abs(change)
                self._hold(ring, change)
                self.copies[ring] = needed
            if not needed:
                del self.copies[ring], self._reserved[ring]
        return changes

    def _hold(self, spans: Route, channels: int) -> None:
        for span_id in spans:
            self.booked[span_id] += channels
            if not self.booked[span_id]:
                del self.booked[span_id]
