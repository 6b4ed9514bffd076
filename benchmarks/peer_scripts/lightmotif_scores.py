"""The log-sum score on lightmotif: `python lightmotif_scores.py INPUT.npz OUTPUT.npz`.

At its best: promoters of like length lie side by side in lightmotif's 32 stripes, in pieces that
fit the cache, so its output is used in place; np.exp is vectorised where np.exp2 is not. The
background is shared by motifs of one width.
"""

import sys
import time
from collections.abc import Iterator

import lightmotif
import numpy as np

STRIPES, ROWS_AT_ONCE = 32, 2048
COMPLEMENT = str.maketrans("ACGT", "TGCA")
CODES = np.full(256, 4, np.intp)
CODES[list(b"ACGT")] = range(4)


def pieces(strands: list[str]) -> Iterator[tuple[np.ndarray, list[int]]]:
    """Batches of 32 strands, and the height of each batch."""
    order = sorted(range(len(strands)), key=lambda at: len(strands[at]))
    order += order[-1:] * (-len(order) % STRIPES)
    batches, heights = [], []
    for batch in np.reshape(order, (-1, STRIPES)):
        batches.append(batch)
        heights.append(len(strands[batch[-1]]) + 1)
        if sum(heights) >= ROWS_AT_ONCE:
            yield np.array(batches), heights
            batches, heights = [], []
    if batches:
        yield np.array(batches), heights


def score(sequences: list[str], log_odds: list[np.ndarray], steps: np.ndarray) -> np.ndarray:
    strands = sequences + [sequence.translate(COMPLEMENT)[::-1] for sequence in sequences]
    matrices = [
        lightmotif.ScoringMatrix(dict(zip("ACGT", (one.T * np.log(2)).tolist(), strict=True)))
        for one in log_odds
    ]
    by_width = sorted(range(len(log_odds)), key=lambda at: len(log_odds[at]))
    widest = len(log_odds[by_width[-1]])
    sums = np.empty((len(log_odds), len(strands)), np.float32)
    for batches, heights in pieces(strands):
        text = "".join(
            strands[at].ljust(height, "N")
            for stripe in batches.T
            for at, height in zip(stripe, heights, strict=True)
        )
        striped, rows = lightmotif.stripe(text), sum(heights)
        codes = np.full((rows + widest + 3, STRIPES), 4)
        codes[:rows] = CODES[np.frombuffer(text.encode(), np.uint8)].reshape(STRIPES, rows).T
        words = codes[:-3] * 125 + codes[1:-2] * 25 + codes[2:-1] * 5 + codes[3:]
        later, ends = steps[3][words], np.cumsum(heights)
        factors, width = steps[0][words[:rows]] * steps[1][words[:rows]] * steps[2][words[:rows]], 3
        odds = np.empty((rows, STRIPES), np.float32)
        for at in by_width:
            while width < len(log_odds[at]):
                factors *= later[width - 3 : width - 3 + rows]
                width += 1
            np.exp(np.asarray(matrices[at].calculate(striped)).T[:rows], out=odds)
            for batch, end, height in zip(batches, ends, heights, strict=True):
                sums[at, batch] = np.einsum(
                    "ij,ij->j", odds[end - height : end], factors[end - height : end]
                )
    with np.errstate(divide="ignore"):
        return np.log2(sums[:, : len(sequences)] + sums[:, len(sequences) :]).T


given = np.load(sys.argv[1])
arguments = np.split(given["log_odds"], given["ends"][:-1]), given["steps"].astype(np.float32)
sequences = given["sequences"].tolist()
score(sequences[:64], *arguments)
start = time.process_time()
scores = score(sequences, *arguments)
np.savez(sys.argv[2], seconds=time.process_time() - start, scores=scores)
