"""RegressionPursuit beside Huang, Wei and Ma (2012): Table 1, and the diabetes data."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import mean_and_error, options, print_table, summarise
from plmsel import RegressionPursuit

Sample = tuple[np.ndarray, np.ndarray, np.ndarray]

FITS = {
    "lasso, paper": RegressionPursuit(penalty="lasso", tuning="paper"),
    "MCP, paper": RegressionPursuit(tuning="paper"),
    "MCP, auto": RegressionPursuit(),
}
# NL, ER, IN% and CS% of Table 1, for the group lasso and the group MCP.
PUBLISHED = {
    (1, 100): [("3.46", "2.66", 100, 67), ("3.18", "2.28", 100, 82)],
    (1, 200): [("3.10", "2.71", 100, 92), ("3.01", "2.43", 100, 99)],
    (2, 100): [("4.37", "6.26", 51, 17), ("5.25", "2.98", 76, 43)],
    (2, 200): [("5.41", "3.55", 98, 62), ("5.22", "3.09", 98, 78)],
}
# Tables 4 and 5: the curves and RSS / n on all rows, then NL and PE over the splits.
PUBLISHED_DIABETES = [
    ("stab.glu, height", "3.06", "1.75", "3.44"),
    ("chol, stab.glu, ratio, age, height, time.ppn", "2.53", "5.87", "3.27"),
]


def f2(x: np.ndarray) -> np.ndarray:
    return np.sin(2 * np.pi * x) / (2 - np.sin(2 * np.pi * x))


def f3(x: np.ndarray) -> np.ndarray:
    sin, cos = np.sin(2 * np.pi * x), np.cos(2 * np.pi * x)
    return 0.1 * sin + 0.2 * cos + 0.3 * sin**2 + 0.4 * cos**3 + 0.5 * sin**3


def f4(x: np.ndarray) -> np.ndarray:
    return (3 * x - 1) ** 2


def f5(x: np.ndarray) -> np.ndarray:
    return np.cos(2 * np.pi * x) / (2 - np.cos(2 * np.pi * x))


def f6(x: np.ndarray) -> np.ndarray:
    sin, cos = np.sin(2 * np.pi * x), np.cos(2 * np.pi * x)
    return 0.1 * cos + 0.2 * sin + 0.3 * cos**2 + 0.4 * sin**3 + 0.5 * cos**3


def covariates(rng: np.random.Generator, n: int, p: int) -> np.ndarray:
    """On [0, 1], with correlation 0.5."""
    return (rng.random((n, p)) + rng.random((n, 1))) / 2


def example1(rng: np.random.Generator, n: int, sigma: float = 1.57) -> Sample:
    """X, y and the true labels. `sigma=0` gives the regression function."""
    X = covariates(rng, n, 6)
    mean = X[:, :3] @ [3, 4, -2] + 8 * f2(X[:, 3]) + 6 * f3(X[:, 4]) + 5 * f4(X[:, 5])
    return X, mean + sigma * rng.normal(size=n), np.repeat(["linear", "nonlinear"], 3)


def example2(rng: np.random.Generator, n: int, sigma: float = 1.80) -> Sample:
    """X, y and the true labels. `sigma=0` gives the regression function."""
    X = covariates(rng, n, 10)
    mean = X[:, :5] @ [3, 4, -1, -1, 2] + 5 * f2(X[:, 5]) + 4 * f3(X[:, 6]) + 5 * f4(X[:, 7])
    mean += 5 * f5(X[:, 8]) + 4 * f6(X[:, 9])
    return X, mean + sigma * rng.normal(size=n), np.repeat(["linear", "nonlinear"], 5)


def simulation_rows(replicates: int, seed: int) -> Iterator[list[object]]:
    for (number, n), published in PUBLISHED.items():
        rng = np.random.default_rng([seed, number, n])
        example = (example1, example2)[number - 1]
        samples = [example(rng, n) for _ in range(replicates)]
        X_test, truth, _ = example(rng, 1000, sigma=0)
        for k, (name, model) in enumerate(FITS.items()):
            if k < len(published):
                yield [number, n, f"*{name.split(',')[0]}, published*", *published[k], ""]
            results = []
            for X, y, labels in samples:
                found, true = model.fit(X, y).structure_ == "nonlinear", labels == "nonlinear"
                error = np.mean((y - model.predict(X)) ** 2)
                right = 100 * all(found[true]), 100 * all(found == true)
                results.append(
                    [found.sum(), error, *right, np.mean((truth - model.predict(X_test)) ** 2)]
                )
            yield [number, n, name, *summarise(results, [2, 2, 0, 0, 2])]


def diabetes_rows(tables: Path, replicates: int, seed: int) -> Iterator[list[object]]:
    table = pd.read_csv(tables / "diabetes.csv").drop(columns=["id", "bp.2s", "bp.2d"]).dropna()
    X, y = table.drop(columns="glyhb"), table.glyhb.to_numpy()
    rng = np.random.default_rng(seed)
    splits = [np.split(rng.permutation(len(y)), [300]) for _ in range(replicates)]
    for k, (name, model) in enumerate(FITS.items()):
        if k < len(PUBLISHED_DIABETES):
            yield [f"*{name.split(',')[0]}, published*", *PUBLISHED_DIABETES[k], ""]
        curves = model.fit(X, y).summary().query("effect == 'nonlinear'").column
        whole = [", ".join(curves) or "none", f"{np.mean((y - model.predict(X)) ** 2):.2f}"]
        counts, errors = [], []
        for train, test in splits:
            counts.append(np.sum(model.fit(X.iloc[train], y[train]).structure_ == "nonlinear"))
            errors.append(np.mean((y[test] - model.predict(X.iloc[test])) ** 2))
        yield [
            name,
            *whole,
            mean_and_error(counts),
            mean_and_error(errors),
            f"{np.median(errors):.2f}",
        ]


def main() -> None:
    given = options(__doc__, replicates=100)
    if given.only != "real":
        print_table(
            f"Table 1, {given.replicates} replicates",
            ["Example", "n", "Fit", "Curves", "RSS / n", "All found, %", "Exactly, %", "ISE"],
            simulation_rows(given.replicates, given.seed),
        )
    if given.only != "simulation":
        print_table(
            f"Diabetes, all complete rows and {given.replicates} splits with 300 to train",
            ["Fit", "Nonlinear columns", "RSS / n", "Curves per split", "Test MSE", "Its median"],
            diabetes_rows(given.tables, given.replicates, given.seed),
        )


if __name__ == "__main__":
    main()
