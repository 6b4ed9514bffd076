"""SparsePartialSpline beside Cheng, Zhang and Shang (2015): Table 1, ragweed and prostate."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.model_selection import LeaveOneOut, cross_val_predict

from benchmarks.common import options, print_table, ragweed, summarise
from plmsel import SparsePartialSpline

BETA = np.concatenate([[3, 2.5, 2, 1.5], np.zeros(11)])
FITS = {
    "PS": SparsePartialSpline(lambda2=0, tuning="paper"),
    "PSL": SparsePartialSpline(penalty="lasso", tuning="paper"),
    "PSA": SparsePartialSpline(tuning="paper"),
    "auto": SparsePartialSpline(),
}
# (sigma, n): MSE of beta, MISE of f, correct zeros, wrong zeros and P(true model), for PSL and PSA.
PUBLISHED = {
    (0.5, 100): {"PSL": "0.316 0.015 7.66 0.00 0.09", "PSA": "0.234 0.014 10.47 0.00 0.70"},
    (0.5, 200): {"PSL": "0.147 0.008 7.84 0.00 0.10", "PSA": "0.111 0.008 10.64 0.00 0.78"},
    (1.0, 100): {"PSL": "1.256 0.051 7.64 0.00 0.08", "PSA": "1.110 0.051 10.25 0.02 0.55"},
    (1.0, 200): {"PSL": "0.587 0.027 7.80 0.00 0.10", "PSA": "0.479 0.026 10.58 0.00 0.75"},
}
# Tables 9 and 10, and the leave-one-out errors of section 5.3.
PUBLISHED_RAGWEED = {
    "PS": "1.3834 0.1053 0.2407 0.0042 -0.0004 5.63",
    "PSL": "1.3620 0.1045 0.2384 0.0041 0 5.61",
    "PSA": "1.3816 0.1053 0.2409 0.0041 0 5.47",
}
PUBLISHED_PROSTATE = {
    "PS": "0.587 -0.020 0.107 0.766 -0.105 0.045 0.005",
    "PSL": "0.443 0 0 0.346 0 0 0",
    "PSA": "0.562 0 0 0.498 0 0 0",
}


def model1(
    rng: np.random.Generator, n: int, sigma: float = 0.5
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """X with t first, y, and f(t)."""
    X = rng.random((n, 16))
    f = 1.5 * np.sin(2 * np.pi * X[:, 0])
    return X, X[:, 1:] @ BETA + f + sigma * rng.normal(size=n), f


def simulation_rows(replicates: int, seed: int) -> Iterator[list[object]]:
    for k, ((sigma, n), published) in enumerate(PUBLISHED.items()):
        rng = np.random.default_rng([seed, k])
        samples = [model1(rng, n, sigma) for _ in range(replicates)]
        for name in "PSL", "PSA", "auto":
            if name in published:
                yield [f"{sigma:g}, {n}", f"*{name}, published*", *published[name].split()]
            results = []
            for X, y, f in samples:
                model = FITS[name].fit(X, y)
                slopes = model.coef_[1:]
                # The paper centres X, so its f carries the mean of X beta.
                curve = model.intercept_ + model.component(0, X[:, 0])
                true_curve = f + X[:, 1:].mean(axis=0) @ BETA
                errors = np.sum((slopes - BETA) ** 2), np.mean((curve - true_curve) ** 2)
                zeros = np.sum(slopes[BETA == 0] == 0), np.sum(slopes[BETA != 0] == 0)
                results.append([*errors, *zeros, zeros == (11, 0)])
            yield [f"{sigma:g}, {n}", name, *summarise(results, [3, 3, 2, 2, 2])]


def real_rows(
    X: pd.DataFrame, y: np.ndarray, published: dict[str, str], digits: int, held_out: bool
) -> Iterator[list[object]]:
    for name, model in FITS.items():
        if name in published:
            yield [f"*{name}, published*", *published[name].split()]
        cells = [f"{slope:.{digits}f}" if slope else "0" for slope in model.fit(X, y).coef_[1:]]
        if held_out:
            predictions = cross_val_predict(model, X, y, cv=LeaveOneOut())
            cells.append(f"{np.mean((y - predictions) ** 2):.2f}")
        yield [name, *cells]


def print_real_examples(tables: Path) -> None:
    X, y = ragweed(tables)  # the paper speaks of 1993, but its estimates are those of all years
    for name in "temp", "wind":
        X[f"{name}²"] = (X[name] - X[name].mean()) ** 2
    header = ["Fit", *X.columns[1:], "Leave-one-out MSE"]
    print_table(
        "Ragweed, all years, smooth in day", header, real_rows(X, y, PUBLISHED_RAGWEED, 4, True)
    )

    table = pd.read_csv(tables / "prostate.csv")
    X = table[["lweight", *table.columns.drop(["lweight", "lpsa"])]]
    rows = real_rows(X, table.lpsa.to_numpy(), PUBLISHED_PROSTATE, 3, False)
    print_table("Prostate, smooth in lweight", ["Fit", *X.columns[1:]], rows)


def main() -> None:
    given = options(__doc__, replicates=200)
    if given.only != "real":
        print_table(
            f"Tables 1 and 2, {given.replicates} replicates",
            ["σ, n", "Fit", "MSE of β", "MISE of f", "Correct zeros, of 11", "Wrong zeros"]
            + ["True model"],
            simulation_rows(given.replicates, given.seed),
        )
    if given.only != "simulation":
        print_real_examples(given.tables)


if __name__ == "__main__":
    main()
