"""A list whose items are made when they are read."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar, overload

_T = TypeVar("_T")


class OnDemand(Sequence[_T]):
    """One item per id. The paths of a deep tree add up to the square of its size, so none is kept."""

    def __init__(self, ids: Sequence[str], make: Callable[[str], _T]) -> None:
        self._ids = ids
        self._make = make

    def __len__(self) -> int:
        return len(self._ids)

    def __iter__(self) -> Iterator[_T]:
        return map(self._make, self._ids)

    @overload
    def __getitem__(self, index: int) -> _T: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[_T]: ...
    def __getitem__(self, index: int | slice) -> _T | Sequence[_T]:
        if isinstance(index, slice):
            return OnDemand(self._ids[index], self._make)
        return self._make(self._ids[index])
