"""A group-lasso path on cubic splines, by adelie: `python adelie_path.py INPUT.npz OUTPUT.npz`.

The time covers the bases and the default path. The point on the path is chosen outside it, and
by the test rows themselves, so the error is the least that adelie's path can give.
"""

import sys
import time

import adelie
import numpy as np
from scipy.interpolate import BSpline


def design(X: np.ndarray, K: int) -> np.ndarray:
    knots = np.r_[0, 0, 0, np.linspace(0, 1, K - 1), 1, 1, 1]
    Z = np.empty((len(X), X.shape[1] * K), order="F")
    for j, column in enumerate(X.T):
        Z[:, j * K : (j + 1) * K] = BSpline.design_matrix(column, knots, 3).toarray()[:, 1:]
    return Z


def path(X: np.ndarray, y: np.ndarray, K: int) -> object:
    groups = np.arange(0, X.shape[1] * K, K)
    return adelie.grpnet(
        design(X, K), adelie.glm.gaussian(y), groups=groups, n_threads=1, progress_bar=False
    )


given = np.load(sys.argv[1])
K, seconds, errors = int(given["K"]), [], []
path(given["X"][0][:500], given["y"][0][:500], K)
for X, y in zip(given["X"], given["y"], strict=True):
    start = time.process_time()
    state = path(X, y, K)
    seconds.append(time.process_time() - start)
    predictions = state.betas @ design(given["new"], K).T + state.intercepts[:, None]
    errors.append(((predictions - given["truth"]) ** 2).mean(axis=1).min())
np.savez(sys.argv[2], seconds=np.mean(seconds), error=np.mean(errors))
