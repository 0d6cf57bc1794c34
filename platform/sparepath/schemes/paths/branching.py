"""The best set among listed paths, by branch and bound on bit sets."""

from collections.abc import Sequence
from itertools import islice

from sparepath.model.budget import Budget
from sparepath.schemes.paths.layer import Candidate, bits, size

_RISKS_COMPARED = 12


class _OutOfEffortError(Exception):
    pass


class Branching:
    """Some path of any set survives a given failure, so branch on the survivors of a rarely survived one.

    Each branch leaves out the survivors that earlier branches took, and the paths that would make the set
    as dear as the best. It is exponential in the size of the set, which is mostly two to four.
    """

    def __init__(self, start: Sequence[Candidate], minimize: str, budget: Budget, effort: int) -> None:
        """`effort` caps the paths looked at, so that the outcome does not depend on the clock."""
        self.best = list(start)
        self._cost = size(start, minimize)
        self._minimize = minimize
        self._budget = budget
        self._effort = effort

    def search(self, paths: Sequence[Candidate]) -> bool:
        """Improve `best`, and say whether no better set is left among the paths."""
        try:
            self._extend([], 0, -1, sorted(paths, key=lambda path: path.spans.bit_count()))
        except _OutOfEffortError:
            return False
        return True

    def _extend(self, chosen: list[Candidate], spans: int, left: int, paths: list[Candidate]) -> None:
        self._effort -= len(paths)
        if self._effort < 0 or self._budget.expired:
            raise _OutOfEffortError
        paths = self._affordable(len(chosen), spans, left, paths)
        if not paths:
            return
        failure = self._hardest(left, paths)
        survivors = [path for path in paths if not path.risks & failure]
        others = [path for path in paths if path.risks & failure]
        for position, path in enumerate(survivors):
            more = [*chosen, path]
            if (cost := size(more, self._minimize)) >= self._cost:
                continue
            if left & path.risks:
                self._extend(more, spans | path.spans, left & path.risks, survivors[position + 1 :] + others)
            else:
                self.best, self._cost = more, cost

    def _affordable(self, count: int, spans: int, left: int, paths: list[Candidate]) -> list[Candidate]:
        """The paths that survive something new, and leave room to beat the best."""
        if self._minimize == "spans":
            cost = self._cost
            return [p for p in paths if (spans | p.spans).bit_count() < cost and p.risks & left != left]
        if count + 2 < self._cost:
            return [path for path in paths if path.risks & left != left]
        return [path for path in paths if not path.risks & left] if count + 1 < self._cost else []

    def _hardest(self, left: int, paths: list[Candidate]) -> int:
        """A failure that takes many of the paths down, judged on a few failures."""
        suspects = [1 << failure for failure in islice(bits(left & paths[0].risks or left), _RISKS_COMPARED)]
        self._effort -= len(paths) * len(suspects)
        return max(suspects, key=lambda failure: sum(1 for path in paths if path.risks & failure))
