"""Sequences as small integers, packed in one array for the compiled kernels."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

LETTERS = "ACGT"
UNKNOWN = 4  # the code of every other letter, and of the gap that follows each sequence

_CODES = np.full(256, UNKNOWN, dtype=np.uint8)
for _code, _spellings in enumerate((b"Aa", b"Cc", b"Gg", b"Tt")):
    _CODES[list(_spellings)] = _code
_COMPLEMENT = str.maketrans("ACGTRYKMBVDHacgtrykmbvdh", "TGCAYRMKVBHDtgcayrmkvbhd")


def reverse_complement(sequence: str) -> str:
    return sequence.translate(_COMPLEMENT)[::-1]


@dataclass(frozen=True)
class PackedSequences:
    """Sequence i is `codes[offsets[i] : offsets[i + 1] - 1]`, and one UNKNOWN follows it."""

    codes: np.ndarray
    offsets: np.ndarray

    def __len__(self) -> int:
        return len(self.offsets) - 1


def pack(sequences: Iterable[str]) -> PackedSequences:
    ended = [f"{sequence}-" for sequence in sequences]
    letters = np.frombuffer("".join(ended).encode("ascii", "replace"), dtype=np.uint8)
    offsets = np.cumsum([0, *map(len, ended)], dtype=np.int64)
    return PackedSequences(_CODES[letters], offsets)
