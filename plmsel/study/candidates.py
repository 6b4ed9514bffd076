"""The candidate motifs of one fit, chosen from its training rows alone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from plmsel.errors import NotApplicableError, warn
from plmsel.models.columns import is_constant
from plmsel.sequence.background import Background
from plmsel.sequence.motif import Motif
from plmsel.study.tables import RegressionTable


@dataclass(frozen=True, eq=False)
class Library:
    """What all TFs share. `sequences` are the promoters, needed only for discovery."""

    motifs: Sequence[Motif]
    background: Background
    sequences: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Pool:
    """Motifs with their scores on all the table's rows.

    `fitting_scores` are what a model may learn from. They differ from `scores` on the rows that a
    discovered motif was learnt from. `searched` is how many motifs these stand for, which the
    models charge for. `discovered` is all that discovery reported, used or not.
    """

    motifs: list[Motif]
    scores: np.ndarray
    fitting_scores: np.ndarray
    searched: int
    discovered: list[Motif] = field(default_factory=list)

    def take(self, columns: list[int]) -> "Pool":
        motifs = [self.motifs[column] for column in columns]
        scores, fitting_scores = self.scores[:, columns], self.fitting_scores[:, columns]
        return Pool(motifs, scores, fitting_scores, self.searched, self.discovered)

    def join(self, other: "Pool") -> "Pool":
        return Pool(
            self.motifs + other.motifs,
            np.hstack([self.scores, other.scores]),
            np.hstack([self.fitting_scores, other.fitting_scores]),
            self.searched + other.searched,
            self.discovered + other.discovered,
        )


def gather(
    table: RegressionTable,
    train: np.ndarray,
    library: Library,
    settings: Mapping[str, Any],
    seed: int,
) -> Pool:
    """The library's motifs, those discovered on the rows `train`, or both."""
    known = Pool(list(library.motifs), table.scores, table.scores, len(library.motifs))
    if settings["source"] == "library":
        return known
    from plmsel.study.discovered import discovered_pool  # its kernels take time to load

    try:
        found = discovered_pool(table, train, library, settings, seed)
    except NotApplicableError as error:
        if settings["source"] == "discover":
            raise
        warn(f"The library alone was used, since discovery was not possible: {error}")
        return known
    return found if settings["source"] == "discover" else known.join(found)


def strongest(
    scores: np.ndarray, response: np.ndarray, count: int, max_correlation: float
) -> list[int]:
    """The columns most correlated with the response, best first, without near-duplicates."""
    usable = np.flatnonzero(~is_constant(scores)) if scores.size else np.arange(0)
    unit = scores[:, usable] - scores[:, usable].mean(axis=0)
    unit /= np.linalg.norm(unit, axis=0)
    strength = np.abs((response - response.mean()) @ unit)
    chosen: list[int] = []
    for column in np.argsort(-strength.round(10), kind="stable"):
        if np.abs(unit[:, column] @ unit[:, chosen]).max(initial=0) <= max_correlation + 1e-12:
            chosen.append(column)
            if len(chosen) == count:
                break
    return usable[chosen].tolist()
