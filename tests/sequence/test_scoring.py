import math
from collections import Counter
from itertools import product

import numpy as np
import pytest

from plmsel import Motif, PlmselError, score_motifs
from plmsel.sequence.packed import reverse_complement
from tests.support import random_dna


def random_motif(rng, width, sites=20, sharpness=0.3):
    return Motif(f"w{width}", rng.dirichlet([sharpness] * 4, width) * sites)


def brute_force(sequences, motif, markov):
    """The definition, on strings and dictionaries."""
    strands = [
        s for seq in sequences.values() for s in (seq.upper(), reverse_complement(seq.upper()))
    ]
    seen = (
        Counter(s[i : i + 4] for s in strands for i in range(len(s) - 3)) if markov else Counter()
    )
    prefix = Counter()
    for word in map("".join, product("ACGT", repeat=4)):
        for k in range(5):
            prefix[word[:k]] += seen[word] + 1
    base = [(prefix[a] + prefix[b]) / 2 / prefix[""] for a, b in zip("ACGT", "TGCA", strict=True)]

    def bits(window):
        total = 0.0
        for i, letter in enumerate(window):
            k, context = "ACGT".index(letter), window[max(0, i - 3) : i]
            total += math.log2((motif.counts[i, k] + base[k]) / (motif.counts[i].sum() + 1))
            total -= math.log2(prefix[context + letter] / prefix[context])
        return total

    scores = []
    for pair in zip(strands[::2], strands[1::2], strict=True):
        windows = [s[i : i + motif.width] for s in pair for i in range(len(s) - motif.width + 1)]
        scores.append(np.logaddexp2.reduce([bits(w) for w in windows if set(w) <= set("ACGT")]))
    return scores


@pytest.mark.parametrize("background", ["markov3", "uniform"])
def test_scores_equal_the_brute_force_sum(background):
    rng = np.random.default_rng(0)
    sequences = {f"g{i}": random_dna(rng, length) for i, length in enumerate([30, 90, 200])}
    sequences["masked"] = random_dna(rng, 40).lower() + "NNRY" + random_dna(rng, 35)
    motifs = [random_motif(rng, width) for width in [1, 2, 3, 4, 5, 8, 9, 13, 16, 17, 30, *[7] * 9]]
    scores = score_motifs(sequences, motifs, background).to_numpy()
    for column, motif in zip(scores.T, motifs, strict=True):
        expected = brute_force(sequences, motif, background == "markov3")
        np.testing.assert_allclose(column, expected, atol=1e-4)


@pytest.mark.parametrize("width", [24, 40, 48, 49, 120])
@pytest.mark.parametrize("sites", [20, 1e6, 1e14])
def test_wide_sharp_motifs_neither_underflow_nor_overflow(width, sites):
    rng = np.random.default_rng(width)
    motif = Motif("sharp", np.eye(4)[rng.integers(1, 3, size=width)] * sites)
    sequences = {
        "without": random_dna(rng, 150),
        "with": random_dna(rng, 20) + motif.consensus + random_dna(rng, 20),
        "poly_a": "A" * 400,
    }
    expected = brute_force(sequences, motif, markov=True)
    np.testing.assert_allclose(score_motifs(sequences, [motif])["sharp"], expected, atol=1e-3)


def test_a_long_sequence_is_summed_in_full():
    rng = np.random.default_rng(1)
    sequences, motif = {"long": random_dna(rng, 18_000), "next": "ACGTACGTAC"}, random_motif(rng, 6)
    expected = brute_force(sequences, motif, markov=True)
    np.testing.assert_allclose(score_motifs(sequences, [motif])["w6"], expected, atol=1e-4)


def test_no_valid_window_gives_the_score_of_the_worst_window():
    motif = Motif("m", np.eye(4)[[0, 1, 2, 3, 0]] * 9)
    scores = score_motifs({"short": "ACG", "unknown": "N" * 30, "empty": ""}, [motif], "uniform")
    np.testing.assert_allclose(scores["m"], 5 * math.log2(0.025 / 0.25))


def test_an_unknown_background_is_refused():
    with pytest.raises(PlmselError, match="markov3"):
        score_motifs({"a": "ACGT"}, [], "markov5")
