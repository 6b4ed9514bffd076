"""StructureAverage with its defaults: on the paper's simulation, on other designs, and its cost."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy.stats import beta

from benchmarks import huang2012, zhang2011
from benchmarks.common import print_table, run_parts, timed
from benchmarks.designs import FUNCTIONS, SCENARIOS, covariates, lian, signal, true_labels
from plmsel import DoubleSCAD, StructureAverage

SEED = 2024
Draw = Callable[
    [np.random.Generator, int, bool], huang2012.Sample
]  # of so many rows, with noise or not


def simulation() -> None:
    def row(n: int, sigma: float) -> list[str]:
        rng, grid = np.random.default_rng([SEED, n, round(10 * sigma)]), np.linspace(0.05, 0.95, 46)
        right, errors, slopes, curves = [], [], [], []
        for _ in range(300):
            (X, y), new = lian(rng, n, sigma), covariates(rng, 1000)
            model = StructureAverage().fit(X, y)
            right.append((model.structure_ == true_labels()).all())
            errors.append(np.mean((model.predict(new) - signal(new)) ** 2))
            lower, upper = model.slope_intervals()[2:5].T
            slopes += list(((lower < [2, 1, -1]) & (upper > [2, 1, -1]))[~np.isnan(lower)])
            for j, function in enumerate(FUNCTIONS[:2]):
                (lower, upper), truth = (
                    model.band(j, grid),
                    function(grid) - function(X[:, j]).mean(),
                )
                curves += list((lower < truth) & (truth < upper))
        shares = [f"{100 * np.mean(hits):.1f}" for hits in (right, slopes, curves)]
        return [f"{n}, {sigma}", shares[0], f"{1000 * np.mean(errors):.1f}", *shares[1:]]

    header = [
        "n, σ",
        "All labels right, %",
        "Test MSE × 1000",
        "Slopes covered, %",
        "Curves covered, %",
    ]
    print_table("The paper's simulation", header, (row(*scenario) for scenario in SCENARIOS))


def _varied(
    rng: np.random.Generator,
    n: int,
    noisy: bool,
    p: int = 10,
    reshape: Callable[[np.ndarray], np.ndarray] = lambda X: X,
    noise: Callable[[np.random.Generator, int], np.ndarray] = lambda rng, n: rng.normal(size=n),
) -> huang2012.Sample:
    X = reshape(covariates(rng, n, p))
    return X, signal(X) + noisy * 0.3 * noise(rng, n), true_labels(p)


def _pure_noise(rng: np.random.Generator, n: int, noisy: bool) -> huang2012.Sample:
    return covariates(rng, n), noisy * rng.normal(size=n), np.full(10, "zero")


DESIGNS: list[tuple[str, int, Draw]] = [
    *(
        (
            f"Huang, Example {number}",
            n,
            lambda rng, n, noisy, f=example, s=sigma: f(rng, n, s * noisy),
        )
        for number, example, sigma in ((1, huang2012.example1, 1.57), (2, huang2012.example2, 1.8))
        for n in (100, 200)
    ),
    (
        "Zhang, Example 1",
        100,
        lambda rng, n, noisy: zhang2011.example1(rng, n, r2=0.75 if noisy else 1),
    ),
    (
        "Zhang, Example 2",
        250,
        lambda rng, n, noisy: zhang2011.example2(rng, n, r2=0.75 if noisy else 1),
    ),
    ("Skewed columns, Beta(1, 3)", 150, partial(_varied, reshape=lambda X: beta.ppf(X, 1, 3))),
    ("Bimodal columns", 150, partial(_varied, reshape=lambda X: 0.7 * X + 0.3 * (X > 0.6))),
    (
        "t noise, 3 df",
        150,
        partial(_varied, noise=lambda rng, n: rng.standard_t(3, n) / np.sqrt(3)),
    ),
    ("Pure noise", 150, _pure_noise),
    ("p = 200", 150, partial(_varied, p=200)),
]


def designs() -> None:
    def rows() -> Iterator[list[object]]:
        for name, n, draw in DESIGNS:
            rng, found = np.random.default_rng([SEED, n]), []
            for _ in range(100):
                (X, y, labels), (new, truth, _) = draw(rng, n, True), draw(rng, 1000, False)
                for model in (StructureAverage().fit(X, y), DoubleSCAD().fit(X, y)):
                    wrong = np.sum(model.structure_ != labels)
                    found.append(
                        [100 * (wrong == 0), wrong, np.mean((model.predict(new) - truth) ** 2)]
                    )
            means = np.reshape(found, (100, 2, 3)).mean(axis=0).T
            patterns = ("{:.0f} / {:.0f}", "{:.2f} / {:.2f}", "{:.3g} / {:.3g}")
            yield [
                name,
                n,
                *(pattern.format(*pair) for pattern, pair in zip(patterns, means, strict=True)),
            ]

    header = ["Design", "n", "All labels right, %", "Wrong labels", "Test MSE"]
    print_table("StructureAverage / DoubleSCAD", header, rows())


def cost() -> None:
    def row(sigma: float) -> list[object]:
        rng, models = np.random.default_rng(SEED), (StructureAverage(), DoubleSCAD())
        samples = [lian(rng, 150, sigma) for _ in range(101)]
        seconds = np.mean(
            [[timed(model.fit, *sample)[1] for model in models] for sample in samples][1:], axis=0
        )
        return [sigma, *(f"{1000 * one:.1f}" for one in seconds), f"{seconds[0] / seconds[1]:.2f}"]

    print_table(
        "CPU ms at n = 150", ["σ", "StructureAverage", "DoubleSCAD", "Ratio"], map(row, (0.1, 0.3))
    )


if __name__ == "__main__":
    run_parts(__doc__, [simulation, designs, cost])
