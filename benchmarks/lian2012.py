"""Tables 1, 2 and 3 of Lian, Chen and Yang (2012), ours beside theirs."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks.common import options, print_table
from benchmarks.designs import FUNCTIONS, SCENARIOS, covariates, lian, signal, true_labels
from plmsel import DoubleSCAD, PartiallyLinear, SequentialSCAD, SparseAdditive

MODELS = {
    "Oracle": PartiallyLinear(list(true_labels()), 4),
    "Double SCAD": DoubleSCAD(4, tuning="paper"),
    "Sequential": SequentialSCAD(4, tuning="paper"),
    "Sparse additive": SparseAdditive(4, tuning="paper"),
    "Default": DoubleSCAD(),
}
# Per scenario: NV and NVT of the sparse additive model; NN, NNT, NL and NLT of the other two.
TABLE_1 = [
    ("5.28, 5.00", "2.65, 2.00, 2.65, 2.60", "3.45, 2.00, 1.84, 1.81"),
    ("6.34, 5.00", "3.24, 2.00, 2.90, 2.85", "5.18, 2.00, 1.15, 1.02"),
    ("4.95, 4.93", "2.19, 2.00, 2.88, 2.82", "2.34, 2.00, 2.61, 2.60"),
    ("5.18, 5.00", "2.56, 2.00, 2.74, 2.60", "2.98, 2.00, 2.19, 2.12"),
]
# Per scenario and for the first four models: 100 x the RMSE of f1 to f6.
TABLE_2 = [
    [
        "7.90 3.12 1.49 1.38 1.42 0",
        "8.09 3.41 1.48 1.56 1.43 0.13",
        "8.07 3.39 2.10 1.93 1.84 0.26",
        "7.98 3.41 3.04 3.07 3.00 0.17",
    ],
    [
        "9.92 6.98 2.75 3.04 2.93 0",
        "11.1 7.43 4.82 5.21 5.22 1.24",
        "10.9 7.57 6.21 6.77 6.67 2.65",
        "10.7 8.22 7.91 8.30 8.38 2.12",
    ],
    [
        "7.56 2.49 0.88 0.92 0.90 0",
        "7.64 2.74 0.89 0.93 0.90 0.03",
        "7.69 2.64 1.00 0.99 0.96 0",
        "7.58 2.52 1.80 1.81 1.83 0",
    ],
    [
        "8.91 4.92 2.20 2.24 2.12 0",
        "9.41 5.07 2.54 2.61 2.68 0.22",
        "9.51 4.97 2.81 2.79 2.85 0.30",
        "9.43 5.36 4.80 5.03 5.21 0.14",
    ],
]
TABLE_3 = [
    ("0.047 / 0.050", "0.049 / 0.058", "0.045 / 0.046"),
    ("0.149 / 0.171", "0.148 / 0.173", "0.126 / 0.146"),
    ("0.034 / 0.033", "0.034 / 0.035", "0.035 / 0.042"),
    ("0.094 / 0.101", "0.090 / 0.092", "0.092 / 0.098"),
]
GRID = np.linspace(0, 1, 500)
Measures = dict[str, dict[str, np.ndarray]]


def measure(model: Any, X: np.ndarray, new: np.ndarray) -> dict[str, Any]:
    curved, linear = (model.structure_ == kind for kind in ("nonlinear", "linear"))
    truths = [*(function(GRID) for function in FUNCTIONS), 0 * GRID]
    inner = GRID[25:-25]
    bands = [
        (model.band(j, inner), f(inner) - f(X[:, j]).mean()) for j, f in enumerate(FUNCTIONS[:2])
    ]
    return {
        "counts": [curved.sum(), curved[:2].sum(), linear.sum(), linear[2:5].sum()],
        "selected": [(curved | linear).sum(), (curved | linear)[:5].sum()],
        "rmse": [100 * np.std(model.component(j, GRID) - truth) for j, truth in enumerate(truths)],
        "slopes": np.where(linear, model.coef_, np.nan)[2:5],
        "stderrs": model.stderr_[2:5],
        "right": 100 * (model.structure_ == true_labels()).all(),
        "mse": 1000 * np.mean((model.predict(new) - signal(new)) ** 2),
        "covered": 100
        * np.mean([(low <= truth) & (truth <= high) for (low, high), truth in bands]),
    }


def simulate(n: int, sigma: float, replicates: int, seed: int) -> Measures:
    rng = np.random.default_rng([seed, n, round(10 * sigma)])
    found: dict[str, list[dict[str, Any]]] = {name: [] for name in MODELS}
    for _ in range(replicates):
        (X, y), new = lian(rng, n, sigma), covariates(rng, 1000)
        for name, model in MODELS.items():
            found[name].append(measure(model.fit(X, y), X, new))
    return {
        name: {key: np.array([row[key] for row in rows]) for key in rows[0]}
        for name, rows in found.items()
    }


def _means(values: np.ndarray) -> str:
    return ", ".join(f"{mean:.2f}" for mean in values.mean(axis=0))


def main() -> None:
    given = options(__doc__, 300)
    results = {
        f"{n}, {sigma}": simulate(n, sigma, given.replicates, given.seed) for n, sigma in SCENARIOS
    }

    def table_1() -> Iterator[list[str]]:
        for (scenario, found), published in zip(results.items(), TABLE_1, strict=True):
            counts = (_means(found[name]["counts"]) for name in ("Double SCAD", "Sequential"))
            yield [scenario, "*paper*", *published]
            yield ["", "ours", _means(found["Sparse additive"]["selected"]), *counts]

    def table_2() -> Iterator[list[str]]:
        for (scenario, found), published in zip(results.items(), TABLE_2, strict=True):
            for name, line in zip(MODELS, published, strict=False):
                ours, theirs = found[name]["rmse"].mean(axis=0), line.split()
                ratio = np.mean(ours[:5] / np.array(theirs[:5], float))
                cells = (f"{a:.2f} *{b}*" for a, b in zip(ours, theirs, strict=True))
                yield [scenario, name, *cells, f"{ratio:.2f}"]

    def table_3() -> Iterator[list[str]]:
        for (scenario, found), published in zip(results.items(), TABLE_3, strict=True):
            errors = np.nanmean(found["Double SCAD"]["stderrs"], axis=0)
            spreads = np.nanstd(found["Double SCAD"]["slopes"], axis=0, ddof=1)
            yield [
                scenario,
                *(
                    f"{a:.3f} / {b:.3f} *{c}*"
                    for a, b, c in zip(errors, spreads, published, strict=True)
                ),
            ]

    def tunings() -> Iterator[list[str]]:
        for scenario, found in results.items():
            yield [
                scenario,
                *(
                    " / ".join(
                        f"{found[name][key].mean():.{digits}f}"
                        for name in ("Double SCAD", "Default")
                    )
                    for key, digits in (("right", 0), ("mse", 1), ("covered", 0))
                ),
            ]

    counts = "NN, NNT, NL, NLT"
    print_table(
        "Table 1",
        ["n, σ", "", "Sparse additive NV, NVT", f"Double SCAD {counts}", f"Sequential {counts}"],
        table_1(),
    )
    print_table(
        "Table 2",
        ["n, σ", "Model", *(f"f{j}" for j in range(1, 7)), "Ours / theirs, f1 to f5"],
        table_2(),
    )
    print_table("Table 3", ["n, σ", *(f"f{j}: SE / SD" for j in (3, 4, 5))], table_3())
    print_table(
        "Paper / default tuning",
        ["n, σ", "All labels right, %", "Test MSE × 1000", "Band coverage, %"],
        tunings(),
    )


if __name__ == "__main__":
    main()
