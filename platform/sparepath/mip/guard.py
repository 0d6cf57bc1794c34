"""Keeps exceptions from vanishing inside SCIP's callbacks."""

from collections.abc import Callable
from typing import Any, TypeVar

_T = TypeVar("_T")


class CallbackGuard:
    """SCIP swallows a callback's exception. This stops the solve, and raises it afterwards."""

    def __init__(self, model: Any) -> None:
        self._model = model
        self._error: BaseException | None = None

    def run(self, callback: Callable[[], _T], fallback: _T) -> _T:
        if self._error is None:
            try:
                return callback()
            except BaseException as error:
                self._error = error
        self._model.interruptSolve()
        return fallback

    def reraise(self) -> None:
        if self._error is not None:
            raise self._error
