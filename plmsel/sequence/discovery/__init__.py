"""Weighted de novo motif discovery. docs/discovery.md describes the method and its limits.

repeats.py    copied stretches, and how predictable each letter is without any motif
corpus.py     the sequences as the search sees them, with their weights and masks
seeds.py      enriched words and spaced pairs
sites.py      the E step: a matrix gives sites
columns.py    the M step: sites give a matrix, its width and its spacers
refine.py     the two steps in turn
search.py     choosing and masking, one motif after another
result.py     the motifs, their evidence and held-out scores
"""

from plmsel.sequence.discovery.result import Discovery
from plmsel.sequence.discovery.search import discover

__all__ = ["Discovery", "discover"]
