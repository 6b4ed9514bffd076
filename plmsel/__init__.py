"""Motif regression with partially linear additive models.

The public names are imported on first use, so that a command pays only for what it needs.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "DoubleSCAD": "models.scad",
    "SparseAdditive": "models.scad",
    "SparseLinear": "models.scad",
    "SequentialSCAD": "models.scad",
    "PartiallyLinear": "models.partially_linear",
    "StructureAverage": "models.structure_average",
    "RegressionPursuit": "models.regression_pursuit",
    "LAND": "models.land",
    "DoublePenalizedSpline": "models.double_penalized_spline",
    "SparsePartialSpline": "models.sparse_partial_spline",
    "Motif": "sequence.motif",
    "score_motifs": "sequence.scoring",
    "read_motifs": "formats.motifs",
    "load_model": "study.saved_model",
    "plot_effects": "report.effects",
    "PlmselError": "errors",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'plmsel' has no attribute {name!r}")
    return getattr(import_module(f"plmsel.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
