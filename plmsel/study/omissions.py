"""What a study leaves out, and why."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from plmsel.formats.results import read_records, write_tsv


class Omission(NamedTuple):
    """`kind` is tf, gene, motif, model, column or warning. `tf` is blank if it holds for all."""

    kind: str
    name: str
    tf: str
    reason: str


def write_omissions(path: str | Path, omissions: Iterable[Omission]) -> None:
    write_tsv(path, Omission._fields, omissions)


def read_omissions(path: str | Path) -> list[Omission]:
    return [Omission(**record) for record in read_records(path)]
