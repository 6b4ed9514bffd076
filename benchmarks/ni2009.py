"""DoublePenalizedSpline beside Ni, Zhang and Zhang (2009): Tables 5.1 to 5.3, and ragweed."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import stats

from benchmarks.common import options, print_table, ragweed, summarise
from plmsel import DoublePenalizedSpline

BETA = np.array([3, 1.5, 0, 0, 2, 0, 0, 0])
# (variance, n, f): MSE of beta, MSE of f, correct zeros and wrong zeros.
PUBLISHED = {
    (1, 100, 1): "0.05 0.07 4.78 0",
    (1, 100, 2): "0.06 0.14 4.79 0",
    (1, 200, 1): "0.02 0.04 4.92 0",
    (1, 200, 2): "0.02 0.08 4.93 0",
    (9, 100, 1): "0.58 0.55 4.75 0.02",
    (9, 100, 2): "0.71 0.92 4.77 0.02",
    (9, 200, 1): "0.22 0.27 4.88 0",
    (9, 200, 2): "0.22 0.48 4.93 0",
}
# Table 6.1: the estimate (frequentist, Bayesian standard error) in the full and selected models.
PUBLISHED_RAGWEED = {
    "rain": ("0.64 (0.22, 0.23)", "0.70 (0.18, 0.18)"),
    "temp": ("1.31 (0.37, 0.39)", "1.16 (0.36, 0.37)"),
    "wind": ("0.87 (0.19, 0.20)", "0.76 (0.19, 0.20)"),
    "temp × temp": ("0.53 (0.23, 0.24)", "0"),
    "wind × wind": ("0.04 (0.19, 0.19)", "0"),
    "rain × temp": ("0.26 (0.19, 0.19)", "0"),
    "rain × wind": ("0.02 (0.22, 0.23)", "0"),
    "temp × wind": ("0.34 (0.20, 0.20)", "0"),
}


def example(
    rng: np.random.Generator, n: int, shape: int = 1, variance: float = 1
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """X with t first, y, and f(t). t takes 50 equally spaced values over f's natural range."""
    share = np.resize(np.linspace(0, 1, 50), n)
    if shape == 1:
        t, f = 4 * share, 4 * np.sin(2 * np.pi * share)
        noise = rng.standard_t(6, n) / np.sqrt(1.5)
    else:
        t, f = 20 * share, 5 * stats.beta.pdf(share, 11, 5) + 4 * stats.beta.pdf(share, 5, 11)
        halves = rng.normal(1, 1, n), rng.normal(-1, np.sqrt(3), n)
        noise = np.where(rng.random(n) < 0.5, *halves) / np.sqrt(3)
    correlation = 0.5 ** np.abs(np.subtract.outer(np.arange(8), np.arange(8)))
    X = rng.normal(size=(n, 8)) @ np.linalg.cholesky(correlation).T
    return np.column_stack([t, X]), X @ BETA + f + np.sqrt(variance) * noise, f


def selection_rows(replicates: int, seed: int) -> Iterator[list[object]]:
    for setting, published in PUBLISHED.items():
        variance, n, shape = setting
        rng = np.random.default_rng([seed, *setting])
        samples = [example(rng, n, shape, variance) for _ in range(replicates)]
        label = f"{variance}, {n}, f{shape}"
        yield [label, "*published*", *published.split()]
        for tuning in "paper", "auto":
            results = []
            for X, y, f in samples:
                model = DoublePenalizedSpline(tuning=tuning).fit(X, y)
                slopes = model.coef_[1:]
                errors = (
                    np.sum((slopes - BETA) ** 2),
                    np.mean((model.predict(X) - X[:, 1:] @ slopes - f) ** 2),
                )
                results.append(
                    [*errors, np.sum(slopes[BETA == 0] == 0), np.sum(slopes[BETA != 0] == 0)]
                )
            yield [label, tuning, *summarise(results, [3, 3, 2, 2])]


def coverage_rows(replicates: int, seed: int) -> Iterator[list[object]]:
    published = {
        (1, "frequentist"): "0.087, 0.087, 0.076; 0.95",
        (1, "bayesian"): "0.087, 0.088, 0.077; 0.96",
        (2, "frequentist"): "0.087, 0.088, 0.077; 0.96",
        (2, "bayesian"): "0.088, 0.088, 0.078; 0.97",
    }
    for (shape, kind), theirs in published.items():
        rng = np.random.default_rng([seed, shape])
        stderrs, covered = [], []
        for _ in range(replicates):
            X, y, f = example(rng, 200, shape)
            model = DoublePenalizedSpline(covariance=kind, tuning="paper").fit(X, y)
            lower, upper = model.slope_intervals()[1:][BETA != 0].T
            below, above = model.band(0, X[:, 0])
            slopes, curve = BETA[BETA != 0], f - f.mean()
            stderrs.append(model.stderr_[1:][BETA != 0])
            covered.append(
                [
                    np.mean((lower < slopes) & (slopes < upper)),
                    np.mean((below < curve) & (curve < above)),
                ]
            )
        ours = ", ".join(f"{stderr:.3f}" for stderr in np.mean(stderrs, axis=0))
        yield [f"f{shape}", kind, theirs, ours, *summarise(covered, [3, 3])]


def ragweed_rows(tables: Path) -> Iterator[list[object]]:
    X, y = ragweed(tables, 1993)
    weather = ["rain", "temp", "wind"]
    X[weather] = (X[weather] - X[weather].mean()) / X[weather].std()
    for name in list(PUBLISHED_RAGWEED)[3:]:
        X[name] = X[name.split(" × ")].prod(axis=1)
        X[name] /= X[name].std()
    full, paper, auto = (
        DoublePenalizedSpline("day", lambda2=lambda2, tuning=tuning).fit(X, y)
        for lambda2, tuning in [(0, "paper"), (None, "paper"), (None, "auto")]
    )
    main_effects = DoublePenalizedSpline("day", lambda2=0).fit(X[["day", *weather]], y)

    def cell(model: DoublePenalizedSpline, j: int) -> str:
        if j >= len(model.coef_):
            return "0"
        errors = f"{model.stderr_frequentist_[j]:.2f}, {model.stderr_bayesian_[j]:.2f}"
        return f"{model.coef_[j]:.2f} ({errors})" if model.coef_[j] else "0"

    for j, (name, theirs) in enumerate(PUBLISHED_RAGWEED.items(), start=1):
        yield [
            name,
            theirs[0],
            cell(full, j),
            theirs[1],
            cell(main_effects, j),
            cell(paper, j),
            cell(auto, j),
        ]
    yield ["λ2", "0", "0", "0.177", "0", f"{paper.lambda2_:.3f}", f"{auto.lambda2_:.3f}"]


def main() -> None:
    given = options(__doc__, replicates=200)
    if given.only != "real":
        print_table(
            f"Tables 5.1 and 5.2, {given.replicates} replicates",
            ["σ², n, f", "Fit", "MSE of β", "MSE of f", "Correct zeros, of 5", "Wrong zeros"],
            selection_rows(given.replicates, given.seed),
        )
        print_table(
            "Table 5.3 and Figure 5.2: 95% intervals at n = 200, σ² = 1",
            ["f", "Covariance", "*Published SEs; coverage*", "SEs of β1, β2, β5"]
            + ["Their coverage", "Coverage of f"],
            coverage_rows(given.replicates, given.seed),
        )
    if given.only != "simulation":
        print_table(
            "Ragweed: estimate (frequentist, Bayesian standard error)",
            ["Term", "*Full, published*", "Full", "*Selected, published*"]
            + ["Those three terms", "paper", "auto"],
            ragweed_rows(given.tables),
        )


if __name__ == "__main__":
    main()
