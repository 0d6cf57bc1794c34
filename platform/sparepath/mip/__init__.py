"""The only code that touches SCIP's settings, limits and callbacks."""

from pyscipopt import quicksum

from sparepath.mip.lazy import Cut, Values
from sparepath.mip.program import Mip, MipResult, Variable, scip_version

__all__ = ["Cut", "Mip", "MipResult", "Values", "Variable", "quicksum", "scip_version"]
