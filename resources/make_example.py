"""Write the simulated example: `python resources/make_example.py [FOLDER]`.

Nothing here is real. Sites of made-up motifs are planted in random promoters, and each TF's log2
ratio is a known function of the motifs' scores, plus noise.
"""

import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy.special import expit, ndtr

from plmsel import Motif, score_motifs
from plmsel.formats.motifs.meme import write_meme
from plmsel.sequence.packed import reverse_complement

SEED = 2013
N_GENES, N_CHROMOSOMES, CODING_LENGTH = 400, 2, 60
BASES = np.array([0.3, 0.2, 0.2, 0.3])
NOISE, ARRAY_ERROR = 0.35, 0.02  # in log2 ratio: biological, and that behind the P-value
CONSENSUS = {
    "ALPHA": "TGACGCAGT",
    "BETA": "CCGTTAGGC",
    "GAMMA": "GATCCGATA",
    "DELTA": "CACGGTCAA",
    "EPSILON": "GGCTATCGC",
    **{
        f"DECOY{k + 1}": word
        for k, word in enumerate(
            ["ACGCGTAC", "TTCGAGGT", "GCAACTGG", "CTAGCCTA", "AGGGTACG", "TCCATGCG", "GTGCAAGC"]
        )
    },
}
Shape = Callable[[np.ndarray], np.ndarray]  # of a standardised score
EFFECTS: dict[str, list[tuple[str, str, Shape]]] = {
    "SIM1": [("ALPHA", "linear", lambda z: 0.8 * z)],
    "SIM2": [("BETA", "nonlinear", lambda z: 2.2 * expit(6 * (z - 0.4)))],
    "SIM3": [
        ("GAMMA", "nonlinear", lambda z: 2.0 * np.exp(-2 * (z - 0.7) ** 2)),
        ("DELTA", "linear", lambda z: 0.6 * z),
        ("EPSILON", "linear", lambda z: -0.4 * z),
    ],
    "SIM4": [],  # bound, but not through any motif
}


def random_dna(rng: np.random.Generator, length: int) -> str:
    return "".join(rng.choice(list("ACGT"), length, p=BASES))


def make_promoter(rng: np.random.Generator, motifs: list[Motif]) -> str:
    """Each motif gets a slot of its own, and in half of the promoters a site there."""
    slots = [random_dna(rng, 25) for _ in motifs]
    for slot, motif in zip(rng.permutation(len(motifs)), motifs, strict=True):
        if rng.random() < 0.5:
            site = "".join(rng.choice(list("ACGT"), p=row) for row in motif.frequencies)
            slots[slot] = slots[slot][len(site) :] + (
                site if rng.random() < 0.5 else reverse_complement(site)
            )
    return "".join(slots)


def write_genome(folder: Path, rng: np.random.Generator, promoters: dict[str, str]) -> None:
    """Genes run head to tail: on the plus strand of one chromosome, and the minus of the other."""
    fasta, features = [], ["##gff-version 3", "# Simulated by make_example.py"]
    for number, genes in enumerate(np.array_split(list(promoters), N_CHROMOSOMES), 1):
        units = [
            promoters[gene] + "ATG" + random_dna(rng, CODING_LENGTH - 6) + "TAA" for gene in genes
        ]
        sequence, strand = "".join(units), "+" if number % 2 else "-"
        for gene, end in zip(genes, np.cumsum([len(unit) for unit in units]), strict=True):
            start = end - CODING_LENGTH if strand == "+" else len(sequence) - end
            for kind, phase, attributes in (
                ("gene", ".", f"ID={gene}"),
                ("CDS", "0", f"Parent={gene}"),
            ):
                cells = (
                    f"chr{number}",
                    "simulated",
                    kind,
                    start + 1,
                    start + CODING_LENGTH,
                    ".",
                    strand,
                    phase,
                    attributes,
                )
                features.append("\t".join(map(str, cells)))
        sequence = sequence if strand == "+" else reverse_complement(sequence)
        fasta += [
            f">chr{number} simulated",
            *(sequence[at : at + 100] for at in range(0, len(sequence), 100)),
        ]
    (folder / "genome.fa").write_text("\n".join(fasta) + "\n")
    (folder / "genes.gff3").write_text("\n".join(features) + "\n")


def write_binding(
    folder: Path, rng: np.random.Generator, promoters: dict[str, str], motifs: list[Motif]
) -> None:
    """In Lee's layout. Nearly half of the genes are bound, so that choosing the cases by their
    response does not bend the planted lines. SIM5 binds too few to be studied."""
    scores = score_motifs(promoters, motifs)
    standard = (scores - scores.mean()) / scores.std()
    log_ratios = {}
    for tf, effects in EFFECTS.items():
        values = sum(shape(standard[motif].to_numpy()) for motif, _, shape in effects)
        values = values + rng.normal(0, NOISE, N_GENES)
        log_ratios[tf] = values - np.quantile(values, 0.52)
    log_ratios["SIM5"] = np.r_[np.ones(3), rng.normal(-0.1, ARRAY_ERROR, N_GENES - 3)]
    lines = [
        "gene" + "\tp-value\tratio" * len(log_ratios),
        "".join(f"\t{tf}\t" for tf in log_ratios),
    ]
    for at, gene in enumerate(promoters):
        row = [values[at] for values in log_ratios.values()]
        lines.append(
            gene + "".join(f"\t{max(ndtr(-x / ARRAY_ERROR), 1e-12):.2g}\t{2**x:.3f}" for x in row)
        )
    (folder / "binding.tsv").write_text("\n".join(lines) + "\n")
    planted = [
        f"{tf}\t{motif}\t{kind}\n" for tf, effects in EFFECTS.items() for motif, kind, _ in effects
    ]
    (folder / "planted_effects.tsv").write_text("tf\tmotif\teffect\n" + "".join(planted))


def main(folder: Path) -> None:
    rng = np.random.default_rng(SEED)
    motifs = [
        Motif(name, 1 + 36 * np.eye(4)[["ACGT".index(letter) for letter in word]], "simulated")
        for name, word in CONSENSUS.items()
    ]
    promoters = {f"G{number:03}": make_promoter(rng, motifs) for number in range(1, N_GENES + 1)}
    write_meme(folder / "motifs.meme", motifs, BASES)
    write_genome(folder, rng, promoters)
    write_binding(folder, rng, promoters, motifs)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
