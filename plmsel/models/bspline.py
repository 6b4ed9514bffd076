"""B-spline values by de Boor's recurrence.

scipy gives the same numbers, but its import and its cost per call exceed a whole small fit.
"""

import numpy as np
from numba import njit


def design_matrix(x: np.ndarray, knots: np.ndarray, degree: int, derivative: int = 0) -> np.ndarray:
    """(len(x), basis functions) for clamped `knots`, and `x` within their range."""
    return design_matrices(np.array([x], float), np.array([knots], float), degree, derivative)[0]


@njit(cache=True)
def design_matrices(x: np.ndarray, knots: np.ndarray, degree: int, derivative: int) -> np.ndarray:
    """(columns, n, basis functions), for `x` of shape (columns, n) and a row of knots each."""
    size = knots.shape[1] - degree - 1
    design = np.zeros((x.shape[0], x.shape[1], size))
    values = np.empty(degree + 1)
    for j in range(x.shape[0]):
        t = knots[j]
        for i in range(x.shape[1]):
            at = x[j, i]
            span, beyond = degree, size
            while beyond - span > 1:
                middle = (span + beyond) // 2
                span, beyond = (middle, beyond) if t[middle] <= at else (span, middle)
            values[0] = 1.0
            for order in range(1, degree + 1):
                carried = 0.0
                for k in range(order):
                    left, right = t[span + k + 1 - order], t[span + k + 1]
                    share = values[k] / (right - left)
                    if order > degree - derivative:
                        values[k], carried = carried - order * share, order * share
                    else:
                        values[k], carried = carried + (right - at) * share, (at - left) * share
                values[order] = carried
            for k in range(degree + 1):
                design[j, i, span - degree + k] = values[k]
    return design
