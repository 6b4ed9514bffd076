"""Reading every input before the long work starts."""

import warnings
from collections import Counter
from collections.abc import Mapping
from typing import Any

from plmsel.errors import PlmselWarning, Problems, some
from plmsel.formats.motifs import read_motifs
from plmsel.study.plan import Plan, make_plan, read_binding
from plmsel.study.promoters import PromoterSet, get_promoters


def check_study(config: Mapping[str, Any]) -> str:
    """What was read and what will be left out, in words. All problems are raised together."""
    problems, promoters, motifs = Problems(), PromoterSet(), []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", PlmselWarning)
        with problems:
            promoters = get_promoters(config)
        with problems:
            motifs = read_motifs(config["motifs"])
        with problems:
            if promoters.sequences:
                plan = make_plan(config, promoters)
            else:
                read_binding(config, promoters)
        problems.raise_any()

    widths = [motif.width for motif in motifs]
    lines = [
        f"Genes: {promoters.description}; {len(promoters.sequences):,} have a promoter.",
        f"Motifs: {len(motifs):,}, from {min(widths)} to {max(widths)} wide."
        if motifs
        else "Motifs: no library; they will be discovered.",
        *(f"Data: {description}." for description in plan.descriptions),
        *_plan_in_words(plan),
        *dict.fromkeys(f"Warning: {warning.message}" for warning in caught),
    ]
    return "\n".join(lines) + "\n"


def _plan_in_words(plan: Plan) -> list[str]:
    sizes = [len(cases.rows) for cases in plan.cases.values()]
    lines = [
        f"TFs: {len(sizes):,} to fit, with {min(sizes):,} to {max(sizes):,} rows and the response "
        f"{plan.response}: {some(plan.cases, 12)}."
    ]
    names: dict[tuple[str, str], Counter[str]] = {}
    for one in plan.omissions:
        names.setdefault((one.kind, _general(one.reason)), Counter())[one.name] += 1
    for (kind, reason), found in names.items():
        noun = kind.replace("tf", "TF") + "s" * (len(found) > 1)
        lines.append(
            f"Left out: {len(found):,} {noun} ({some(found, 12 if kind == 'tf' else 3)}): {reason}."
        )
    return lines


def _general(reason: str) -> str:
    """One wording for reasons that differ only in a count or a name."""
    for start, general in (
        ("its promoter has", "the promoter is shorter than promoters.min_length"),
        ("too few positives", "fewer positives than cases.min_positives"),
        ("the name fits several", "the name fits several genes"),
        ("it is another name", "another name of a gene that is listed already"),
        ("the genome has no", "on a sequence that the genome lacks"),
    ):
        if reason.startswith(start):
            return general
    return reason
