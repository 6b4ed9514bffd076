"""Choosing lambda1 and lambda2 by BIC along warm-started paths, and K by cross-validation."""

from typing import NamedTuple

import numpy as np
from numba import njit

from plmsel.models.scad_solver import Problem, descend, mean_square, used_coordinates
from plmsel.models.splines import spline_basis

GRID_RATIO = 0.7
_GRID_STEPS = 32
_PATH_TOLERANCE = 1e-5
_PATH_SWEEPS = 200
FOLDS = 10


class Criterion(NamedTuple):
    """`screened_from` is how many columns the ones at hand were chosen from."""

    n: int
    n_basis: int
    as_printed: bool
    screened_from: int


@njit(cache=True, error_model="numpy")
def bic(criterion: Criterion, mse: float, n_linear: int, n_curved: int, df: int) -> float:
    """Infinite where a fit has too many coefficients to be judged. The empty model never has."""
    n, n_basis = criterion.n, criterion.n_basis
    if criterion.as_printed:  # section 2.3
        price = n_linear * np.log(n) + n_curved * n_basis * np.log(max(n / n_basis, 1.0))
        return np.log(mse) + price / n if df < n else np.inf

    # The printed BIC falls without bound as a fit nears interpolation. So the coefficients are
    # capped, and their price is shared among the residual degrees of freedom, not the rows.
    spare = n - df - 4
    if df and (2 * df > n - 2 or spare < 1):
        return np.inf
    chosen, pool = n_linear + n_curved, criterion.screened_from
    price = chosen * np.log(n) + (df - chosen) * max(np.log(n / n_basis), 2.0)
    # The extended BIC of Chen and Chen (2008), at the least gamma for which it is consistent.
    gamma = max(1 - np.log(n) / (2 * np.log(max(pool, 2))), 0.5)
    for k in range(chosen):
        price += 2 * gamma * max(np.log((pool - k) / (k + 1)), 0.0)
    return np.log(mse) + price / max(spare, 1)


@njit(cache=True)
def search_grid(
    problem: Problem, criterion: Criterion, lambdas1: np.ndarray, lambdas2: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The BIC at each pair (NaN where it was not needed), and the coefficients of the lowest.

    Both grids fall. Each row starts from the first fit of the row before, and each fit from the
    one to its left. A path ends where it has too many coefficients, or where lambda is below the
    noise in one coefficient, so that it would let everything in.
    """
    starts, n = problem.starts, criterion.n
    scores = np.full((len(lambdas1), len(lambdas2)), np.nan)
    best = np.zeros(len(problem.cross))
    row_start, row_residual = best.copy(), problem.cross.copy()
    lowest, noise = np.inf, np.sqrt(problem.variance / n)
    for row, lambda1 in enumerate(lambdas1):
        b, residual = row_start.copy(), row_residual.copy()
        row_lowest = np.inf
        for column, lambda2 in enumerate(lambdas2):
            descend(problem, b, residual, lambda1, lambda2, _PATH_TOLERANCE, np.int64(_PATH_SWEEPS))
            if column == 0:
                row_start, row_residual = b.copy(), residual.copy()
            n_linear = n_curved = df = 0
            for j in range(len(starts) - 1):
                used = used_coordinates(b, starts[j], starts[j + 1])
                n_linear, n_curved, df = n_linear + (used == 1), n_curved + (used > 1), df + used
            mse = mean_square(problem, b, residual)
            score = scores[row, column] = bic(criterion, mse, n_linear, n_curved, df)
            row_lowest = min(row_lowest, score)
            if score < lowest - 1e-9:
                lowest, best = score, b.copy()
                noise = np.sqrt(mse / max(n - df - 1, 1))
            if score == np.inf or lambda2 < 0.7 * noise:
                break
        if scores[row, 0] == np.inf or lambda1 < 1.5 * noise:
            break
    return scores, best


def lambda_grids(problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    """Geometric, from a lambda1 that gives the empty model and a lambda2 that gives no curve."""
    steps = GRID_RATIO ** np.arange(_GRID_STEPS)
    # No column's pull can exceed the root of its largest eigenvalue, times the spread of y.
    spread = np.sqrt(problem.variance)
    first = np.unique(problem.starts[:-1][np.diff(problem.starts) > 0])
    pulls = np.sqrt(np.add.reduceat(problem.cross**2, first))
    top1 = 1.001 * max(2 * pulls.max(), 0.66 * spread)
    curved = problem.roughness > 0
    if not curved.any():
        return top1 * steps, np.zeros(1)
    reach = np.sqrt((problem.gram.diagonal()[curved] / problem.roughness[curved]).max())
    return top1 * steps, max(2 * reach, 0.66) * spread * steps


def cross_validated_error(Z: np.ndarray, y: np.ndarray) -> float:
    """The mean squared error of least squares over ten interleaved folds."""
    n, size = Z.shape
    rows = -(-n // FOLDS)
    stacked = np.zeros((rows * FOLDS, size + 2))
    stacked[:n, 0], stacked[:n, 1:-1], stacked[:n, -1] = 1.0, Z, y
    folds = stacked.reshape(rows, FOLDS, size + 2).transpose(1, 0, 2)
    moments = folds.mT @ folds
    others = moments.sum(axis=0) - moments
    slopes = np.linalg.solve(others[:, :-1, :-1] + 1e-9 * n * np.eye(size + 1), others[:, :-1, -1:])
    return float(((folds[:, :, -1:] - folds[:, :, :-1] @ slopes) ** 2).sum() / n)


def choose_n_basis(
    X: np.ndarray,
    y: np.ndarray,
    most_sizes: np.ndarray,
    most_coefficients: float,
    quantile_knots: bool,
    largest: int = 10,
) -> int:
    """The K from 3 up with the least cross-validated error, for the unpenalised model.

    `most_sizes` caps each column's coordinates: 1 keeps it linear and 0 leaves it out.
    """
    curved = most_sizes > 1
    lines = X[:, most_sizes == 1]
    lines = (lines - lines.mean(axis=0)) / lines.std(axis=0)
    errors = {}
    for n_basis in range(3, min(largest, most_sizes.max()) + 1):
        sizes = np.minimum(most_sizes[curved], n_basis)
        if sizes.sum() + lines.shape[1] > most_coefficients:
            break
        curves = spline_basis(X[:, curved], sizes, quantile_knots).design
        errors[n_basis] = cross_validated_error(np.hstack([lines, curves]), y)
    return min(errors, key=errors.__getitem__, default=3)
