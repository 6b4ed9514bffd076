"""What the benchmarks of the related methods share: options, means with errors, tables."""

import argparse
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike


def options(description: str | None, replicates: int) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--replicates", type=int, default=replicates)
    parser.add_argument("--seed", type=int, default=2024)
    parser.add_argument("--tables", type=Path, default=Path("../shared/data/tables"))
    parser.add_argument("--only", choices=["simulation", "real"])
    return parser.parse_args()


def mean_and_error(values: ArrayLike, digits: int = 2) -> str:
    """The mean, with its Monte Carlo standard error in brackets."""
    sample = np.asarray(values, dtype=float)
    error = sample.std(ddof=1) / np.sqrt(len(sample)) if len(sample) > 1 else np.nan
    return f"{sample.mean():.{digits}f} ({error:.{digits}f})"


def summarise(replicates: ArrayLike, digits: Sequence[int]) -> list[str]:
    """A cell for each measure of a (replicates, measures) table."""
    measures = np.asarray(replicates, dtype=float).T
    return [mean_and_error(*cell) for cell in zip(measures, digits, strict=True)]


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n{title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def ragweed(tables: Path, year: int | None = None) -> tuple[pd.DataFrame, np.ndarray]:
    """The day and the weather, and the square root of the pollen count."""
    table = pd.read_csv(tables / "ragweed.txt.gz", sep=r"\s+")
    if year:
        table = table[table.year == year]
    X = table[["day.in.seas", "rain", "temperature", "wind.speed"]].astype(float)
    return X.set_axis(["day", "rain", "temp", "wind"], axis=1), np.sqrt(table.ragweed.to_numpy())
