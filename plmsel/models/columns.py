"""What a column of numbers can support."""

import numpy as np

FEWEST_VALUES_FOR_A_CURVE = 4
_RELATIVE_NOISE = 1e-12


def is_constant(values: np.ndarray) -> np.ndarray:
    """Along the first axis: true where the values differ by no more than rounding."""
    return np.ptp(values, axis=0) <= _RELATIVE_NOISE * np.abs(values).max(axis=0)


def distinct_counts(X: np.ndarray) -> np.ndarray:
    """How many different values each column takes; 1 for a constant one."""
    ordered = np.sort(X, axis=0)
    counts = 1 + (np.diff(ordered, axis=0) > 1e-9 * (ordered[-1] - ordered[0])).sum(axis=0)
    return np.where(is_constant(X), 1, counts)


def is_repeat(X: np.ndarray) -> np.ndarray:
    """True for a column that is an earlier one again, up to its units and sign."""
    centred = X - X.mean(axis=0)
    norms = np.linalg.norm(centred, axis=0)
    unit = centred / np.where(is_constant(X), np.inf, norms)
    return (np.abs(np.triu(unit.T @ unit, 1)) > 1 - 1e-12).any(axis=0)
