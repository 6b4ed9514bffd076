"""How alike two motifs are.

Each column becomes a vector: its frequencies' departure from a quarter, times the length of that
departure, so that sure columns count for much more than doubtful ones. The similarity is the cosine
of two motifs' vectors at their best offset and strand. Columns that hang over count in the lengths
alone, so a fragment is only partly like the whole.
"""

from collections.abc import Sequence

import numpy as np

from plmsel.errors import PlmselError
from plmsel.sequence.motif import Motif


def similarity(a: Motif, b: Motif) -> float:
    """From 0 to 1, the same motif on either strand. A motif without any preference gets 0."""
    return float(similarities([a.frequencies], [b.frequencies])[0, 0])


def closest(motif: Motif, library: Sequence[Motif]) -> tuple[Motif, float]:
    """The most similar motif of the library, the first of equals, and its similarity."""
    if not library:
        raise PlmselError(f"There is no library motif to compare {motif.id} with.")
    values = similarities([motif.frequencies], [known.frequencies for known in library])[0]
    return library[int(values.argmax())], float(values.max())


def similarities(first: Sequence[np.ndarray], second: Sequence[np.ndarray]) -> np.ndarray:
    """Of every pair of frequency matrices, with shape (len(first), len(second))."""
    ours, theirs = _unit_vectors(first), _unit_vectors(second)
    both_strands = np.concatenate([ours, ours[:, ::-1, ::-1]])
    width, their_width = ours.shape[1], theirs.shape[1]
    best = np.zeros((len(both_strands), len(theirs)))
    both_strands, theirs = both_strands.reshape(len(best), -1), theirs.reshape(len(theirs), -1)
    for shift in range(1 - width, their_width):
        start, stop = 4 * max(0, -shift), 4 * min(width, their_width - shift)
        overlap = both_strands[:, start:stop] @ theirs[:, start + 4 * shift : stop + 4 * shift].T
        np.maximum(best, overlap, out=best)
    return np.minimum(np.maximum(best[: len(ours)], best[len(ours) :]), 1.0)


def _unit_vectors(matrices: Sequence[np.ndarray]) -> np.ndarray:
    """Shape (motifs, greatest width, 4), padded with zeros."""
    widths = np.array([len(matrix) for matrix in matrices])
    vectors = np.zeros((len(matrices), widths.max(), 4))
    vectors[np.arange(widths.max()) < widths[:, None]] = np.concatenate(matrices) - 0.25
    vectors *= np.linalg.norm(vectors, axis=2, keepdims=True)
    lengths = np.sqrt((vectors**2).sum(axis=(1, 2), keepdims=True))
    return np.divide(vectors, lengths, out=np.zeros_like(vectors), where=lengths > 1e-12)
