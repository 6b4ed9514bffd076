"""The simulation of Lian et al. (2012), section 3.1."""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtr

SCENARIOS = [(80, 0.1), (80, 0.3), (150, 0.1), (150, 0.3)]
FUNCTIONS: list[Callable[[np.ndarray], np.ndarray]] = [
    lambda x: np.sin(2 * np.pi * x) / (2 - np.sin(2 * np.pi * x)),
    lambda x: 4 * x * (1 - x),
    lambda x: 2 * x,
    lambda x: x,
    lambda x: -x,
]


def true_labels(p: int = 10) -> np.ndarray:
    return np.array(["nonlinear"] * 2 + ["linear"] * 3 + ["zero"] * (p - 5))


def covariates(rng: np.random.Generator, n: int, p: int = 10) -> np.ndarray:
    """Uniform on [0, 1], from normals whose correlation is 0.5 to the power of their distance."""
    normal = rng.normal(size=(n, p))
    for j in range(1, p):
        normal[:, j] = 0.5 * normal[:, j - 1] + np.sqrt(0.75) * normal[:, j]
    return ndtr(normal)


def signal(X: np.ndarray) -> np.ndarray:
    return np.sum([function(X[:, j]) for j, function in enumerate(FUNCTIONS)], axis=0)


def lian(
    rng: np.random.Generator, n: int, sigma: float, p: int = 10
) -> tuple[np.ndarray, np.ndarray]:
    X = covariates(rng, n, p)
    return X, signal(X) + sigma * rng.normal(size=n)
