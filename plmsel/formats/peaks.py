"""ChIP-seq peaks: narrowPeak, broadPeak, BED, and MACS's own table."""

import math
from pathlib import Path
from typing import NamedTuple

from plmsel.errors import PlmselError
from plmsel.formats.bed import bed_rows, whole_number
from plmsel.formats.numbers import is_missing, parse_number


class Peak(NamedTuple):
    """0-based and half-open. `summit` is the midpoint where the file gives none."""

    chromosome: str
    start: int
    end: int
    summit: int
    signal: float


def read_peaks(path: str | Path) -> list[Peak]:
    """The signal is `signalValue` where there is one, else the BED score, else 1."""
    peaks = []
    for line, header, start, end, cells in bed_rows(path):
        summit, column = (start + end) // 2, _signal_column(cells, start, end)
        if "fold_enrichment" in header and len(cells) >= len(header):  # MACS counts from 1
            start, column = start - 1, header.index("fold_enrichment")
            if "abs_summit" in header:
                summit = whole_number(cells[header.index("abs_summit")]) - 1
        elif len(cells) == 10 and cells[9] != "-1":
            summit = start + whole_number(cells[9])
        signal = 1.0 if column is None else _number(path, line, cells[column])
        if signal < 0 or not start <= summit <= end:
            raise PlmselError(
                f"{path}, line {line}: the signal is negative or the summit lies outside the "
                "peak. Check that this is a narrowPeak or BED file."
            )
        peaks.append(Peak(cells[0], start, end, summit, signal))
    if not any(peak.signal for peak in peaks):  # BED's score is 0 where there is none
        peaks = [peak._replace(signal=1.0) for peak in peaks]
    return peaks


def _signal_column(cells: list[str], start: int, end: int) -> int | None:
    is_bed9 = len(cells) == 9 and all(
        cell.isdecimal() and start <= int(cell) <= end for cell in cells[6:8]
    )
    if len(cells) in (9, 10) and not is_bed9 and cells[6] != "-1":
        return 6
    if len(cells) > 4 and not is_missing(cells[4]):
        return 4
    return 3 if len(cells) == 4 and parse_number(cells[3]) is not None else None


def _number(path: str | Path, line: int, cell: str) -> float:
    value = parse_number(cell, "," if "," in cell else ".")
    if value is None or not math.isfinite(value):
        raise PlmselError(
            f"{path}, line {line}: '{cell[:40]}' is not a number. "
            "Check that this is a narrowPeak or BED file."
        )
    return value
