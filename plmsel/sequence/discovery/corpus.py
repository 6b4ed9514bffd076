"""The sequences as the search sees them: weighted, with copies and known sites masked."""

from collections.abc import Sequence

import numpy as np

from plmsel.errors import NotApplicableError, PlmselError
from plmsel.sequence.background import ORDER, Background
from plmsel.sequence.discovery.columns import FLANK, MAX_WIDTH, MIN_WIDTH
from plmsel.sequence.discovery.repeats import find_copies, predict_letters
from plmsel.sequence.lanes import LANES
from plmsel.sequence.packed import UNKNOWN, pack

MIN_SEQUENCES = 3
COMPLEMENT = np.array([3, 2, 1, 0, UNKNOWN], dtype=np.uint8)

_MARGIN = MAX_WIDTH + 2 * FLANK  # of UNKNOWN at both ends, so that kernels need no bounds checks
_RAREST_BASE, _RAREST_LETTER = 0.04, 1e-4
_IN_A_RUN = 0.6  # a letter this predictable is part of a tandem run

# A motif is in some share of the sequences, and its log odds of being in one rise by some amount
# from the middle rank to the strongest. Neither is known, so the likelihood averages over a grid.
_SHARES = np.array([0.04, 0.1, 0.2, 0.35, 0.5, 0.65, 0.85])
_SHARE_PRIOR = np.array([0.002, 0.028, 0.17, 0.32, 0.3, 0.13, 0.05])
_RISES = np.array([0.0, 1.2, 2.5])
_RISE_PRIOR = np.array([0.1, 0.5, 0.4])


class Corpus:
    """One strand of all sequences in one array. Sequence i starts at `offsets[i]`.

    Per position:
        `letters`     the codes as given
        `codes`       the same, but UNKNOWN where masked
        `room`        unmasked letters from here on, up to MAX_WIDTH
        `surprise`    -log of the letter's chance without a motif; 0 where masked
        `correction`  turns odds against base frequencies into odds against that chance
        `words`       the 4-mer that starts here, as an offset into a table of lanes
    Per sequence:
        `ranks`       of the weights, from 0 to 1
        `lengths`     letters that are neither unknown nor copies
        `presence`    (sequences, grid) prior chances of holding a site; `grid_prior` weighs them
    """

    def __init__(
        self, sequences: Sequence[str], background: Background, weights: np.ndarray | None
    ) -> None:
        self.ranks = _ranks(weights, len(sequences))
        packed = pack(sequence + "N" * FLANK for sequence in sequences)  # no flank meets the next
        self.letters = np.pad(packed.codes, _MARGIN, constant_values=UNKNOWN)
        self.offsets = packed.offsets + _MARGIN
        rows = np.arange(len(sequences), dtype=np.int32)
        self.owners = np.pad(np.repeat(rows, np.diff(self.offsets)), _MARGIN)
        self.codes = self.letters.copy()
        self.surprise = np.zeros(len(self.codes), np.float32)
        self.mask(np.empty(0, np.int64))
        self._require_enough(f"have {MIN_WIDTH} letters of A, C, G or T in a row")

        known = self._per_sequence(self.codes != UNKNOWN)
        strongest_first = np.argsort(-self.ranks, kind="stable")
        copies = find_copies(self.letters, self.offsets, self.owners, strongest_first)
        self.mask(np.flatnonzero(copies))
        self._require_enough("are more than copies of the others")
        self.lengths = self._per_sequence(self.codes != UNKNOWN)
        self._set_presence(self.lengths / np.maximum(known, 1))
        self._set_background(background)

        two_bits = np.pad(self.letters & 3, (0, 3)).astype(np.uint16)
        words = two_bits[:-3] * 64 + two_bits[1:-2] * 16 + two_bits[2:-1] * 4 + two_bits[3:]
        self.words = words * np.uint16(LANES)

    def mask(self, positions: np.ndarray) -> None:
        self.codes[positions] = UNKNOWN
        self.surprise[positions] = 0
        stops = np.flatnonzero(self.codes == UNKNOWN)
        next_stop = np.repeat(stops, np.diff(stops, prepend=-1))
        self.room = np.minimum(next_stop - np.arange(len(self.codes)), MAX_WIDTH).astype(np.uint8)

    def _per_sequence(self, flags: np.ndarray) -> np.ndarray:
        return np.bincount(self.owners[flags], minlength=len(self.ranks))

    def _require_enough(self, condition: str) -> None:
        total = len(self.ranks)
        usable = np.count_nonzero(self._per_sequence(self.room >= MIN_WIDTH))
        if usable < MIN_SEQUENCES:
            raise NotApplicableError(
                f"Motif discovery needs at least {MIN_SEQUENCES} sequences, but only {usable} of "
                f"the {total:,} given {condition}."
            )

    def _set_presence(self, searched_share: np.ndarray) -> None:
        rises = np.multiply.outer(2 * self.ranks - 1, _RISES)
        log_odds = rises[:, :, None] + np.log(_SHARES / (1 - _SHARES))
        # A site may lie in the masked copy, where it cannot be seen.
        self.presence = searched_share[:, None] / (1 + np.exp(-log_odds.reshape(len(rises), -1)))
        self.grid_prior = np.outer(_RISE_PRIOR, _SHARE_PRIOR).ravel()

    def _set_background(self, background: Background) -> None:
        # Only a reference for the odds, which `correction` cancels. The floor keeps them finite.
        self.bases = np.maximum(background.base_frequencies, _RAREST_BASE)
        self.bases /= self.bases.sum()
        conditionals = np.zeros((ORDER + 1, 4**ORDER, 4))
        for order in range(ORDER + 1):
            conditionals[order, : 4**order] = background.conditional(order).reshape(-1, 4)
        forward = predict_letters(self.letters, conditionals, self.bases)
        reverse = predict_letters(COMPLEMENT[self.letters[::-1]], conditionals, self.bases)[::-1]
        chances = np.sqrt(forward * reverse).clip(_RAREST_LETTER)  # favours neither strand
        self.surprise[:] = np.where(self.codes == UNKNOWN, 0, -np.log(chances))
        self.correction = (np.append(self.bases, 0)[self.letters] / chances).astype(np.float32)
        self.in_run = np.maximum(forward, reverse) > _IN_A_RUN


def _ranks(weights: np.ndarray | None, count: int) -> np.ndarray:
    """Mid-ranks scaled into (0, 1), so that neither the weights' scale nor their tails matter."""
    if count < MIN_SEQUENCES:
        raise NotApplicableError(
            f"Motif discovery needs at least {MIN_SEQUENCES} sequences, but was given {count}."
        )
    values = np.zeros(count) if weights is None else np.asarray(weights, dtype=float)
    if values.shape != (count,):
        raise PlmselError(
            f"There are {count:,} sequences but weights of shape {values.shape}. "
            "Give one weight per sequence."
        )
    if not np.isfinite(values).all():
        raise PlmselError(
            f"The weight of sequence {np.argmin(np.isfinite(values)) + 1} is not a finite number. "
            "Give it one, or leave the sequence out."
        )
    ordered = np.sort(values)
    return (ordered.searchsorted(values) + ordered.searchsorted(values, "right")) / (2 * count)
