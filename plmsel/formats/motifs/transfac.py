"""TRANSFAC matrices. The ID is the accession, as in JASPAR's other formats."""

import re
from collections.abc import Iterator

from plmsel.formats.motifs.matrix import Source, letter_order, numbers_in
from plmsel.formats.text import bare_name
from plmsel.sequence.motif import Motif


def parse(source: Source) -> Iterator[Motif]:
    fields: dict[str, str] = {}
    rows: list[list[float]] = []
    order, start, last = [0, 1, 2, 3], 0, 0
    for at, line in enumerate([*source.lines, "//"]):
        tag, rest = [*line.split(None, 1), "", ""][:2]
        begins_another = tag in ("P0", "PO") or tag in fields.keys() & {"AC", "ID", "DE"}
        if tag == "//" or (rows and begins_another):
            names = [fields[key] for key in ("AC", "ID", "NA", "DE") if fields.get(key)]
            id = names[0].split()[0] if names else bare_name(source.path)
            if rows or fields.keys() & {"AC", "ID"}:
                name = fields.get("NA") or fields.get("ID", "")
                yield source.motif(start, id, "" if name == id else name, rows)
            fields, rows, order, start = {}, [], [0, 1, 2, 3], at
        if tag in ("P0", "PO"):
            letters = letter_order(rest.split()[:4])
            if not letters:
                raise source.error(at, f"expected the columns A, C, G and T; found '{rest[:40]}'.")
            order, start = letters, at
        elif re.fullmatch(r"[0-9]{1,6}", tag):
            row = numbers_in(re.sub(r"\s+[A-Za-z]$", "", rest)) or []  # less the consensus letter
            if len(row) != 4 or (rows and int(tag) != last + 1):
                raise source.error(at, f"expected the next position's four counts: '{line[:50]}'.")
            rows.append([row[column] for column in order])
            last = int(tag)
        else:
            fields.setdefault(tag, rest)
