"""Discovered motifs as candidates, learnt from the training rows alone."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from plmsel.formats.results import SCORE_DECIMALS
from plmsel.sequence.discovery import discover
from plmsel.sequence.motif import Motif
from plmsel.sequence.scoring import score_matrix
from plmsel.sequence.similarity import closest
from plmsel.study.candidates import Library, Pool
from plmsel.study.tables import RegressionTable

_TOP_SHARE, _MOST_TOP_GENES = 0.1, 200  # of expression values, which have no positives


def discovered_pool(
    table: RegressionTable,
    train: np.ndarray,
    library: Library,
    settings: Mapping[str, Any],
    seed: int,
) -> Pool:
    rows = _rows_to_search(table, train)
    sequences = [library.sequences[gene] for gene in table.genes]
    found = discover(
        [sequences[row] for row in rows],
        library.background,
        table.response[rows],
        settings["count"],
        seed,
    )
    taken = {motif.id for motif in library.motifs}
    motifs = [replace(one, id=f"new_{one.id}") if one.id in taken else one for one in found.motifs]
    scores = score_matrix(sequences, motifs, library.background).round(SCORE_DECIMALS)
    fitting_scores = scores.copy()
    for row, held_out in zip(rows, found.held_out_scores, strict=True):
        # The rest of a group holds the same sites, so it loses as much.
        fitting_scores[table.groups == table.groups[row]] += held_out - scores[row]
    return Pool(motifs, scores, fitting_scores, len(motifs), motifs)


def _rows_to_search(table: RegressionTable, train: np.ndarray) -> np.ndarray:
    """The strongest row of each group of training positives."""
    rows = np.flatnonzero(train if table.positive is None else train & table.positive)
    rows = rows[np.argsort(-table.response[rows], kind="stable")]
    rows = rows[np.sort(np.unique(table.groups[rows], return_index=True)[1])]
    if table.positive is None:
        return rows[: min(round(_TOP_SHARE * len(rows)), _MOST_TOP_GENES)]
    return rows


def named_by_library(motifs: Sequence[Motif], library: Sequence[Motif]) -> list[Motif]:
    """Each motif named after the closest in the library, with their similarity."""
    if not library:
        return list(motifs)
    matches = (closest(motif, library) for motif in motifs)
    return [
        replace(motif, name=f"like {known.name or known.id} ({similarity:.2f})")
        for motif, (known, similarity) in zip(motifs, matches, strict=True)
    ]
