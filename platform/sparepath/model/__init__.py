"""The types that every layer shares. Nothing here does I/O or imports a heavy library."""

from sparepath.model.budget import Budget, Progress
from sparepath.model.errors import (
    Finding,
    InputError,
    NotFoundError,
    SetupError,
    SolverError,
    SparepathError,
    VerificationError,
)
from sparepath.model.failures import Failure
from sparepath.model.network import Demand, Lightpath, Network, PCycle, Site, Span, Srlg
from sparepath.model.plan import Plan, Unprotected

__all__ = [
    "Budget",
    "Demand",
    "Failure",
    "Finding",
    "InputError",
    "Lightpath",
    "Network",
    "NotFoundError",
    "PCycle",
    "Plan",
    "Progress",
    "SetupError",
    "Site",
    "SolverError",
    "Span",
    "SparepathError",
    "Srlg",
    "Unprotected",
    "VerificationError",
]
