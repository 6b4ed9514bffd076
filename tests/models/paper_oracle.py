"""Section 2.2 of Lian et al. (2012), as printed, in NumPy. It shares no code with plmsel."""

import numpy as np
from scipy.interpolate import BSpline
from scipy.linalg import block_diag

A, EPSILON = 3.7, 1e-6


def scad(t, lam):
    middle = (2 * A * lam * t - t**2 - lam**2) / (2 * (A - 1))
    return np.where(t <= lam, lam * t, np.where(t < A * lam, middle, (A + 1) * lam**2 / 2))


def scad_slope(t, lam):
    return np.where(t <= lam, lam, np.maximum(A * lam - t, 0) / (A - 1))


class PaperModel:
    """The centred B-spline design Z, and the matrices D and E of each column."""

    def __init__(self, X, y, K):
        self.n, self.p, self.K = *X.shape, K
        self.mean, self.y = y.mean(), y - y.mean()
        self.lower, self.span = X.min(axis=0), np.ptp(X, axis=0)
        breaks = np.linspace(0, 1, K - 1)
        self.splines = BSpline(np.r_[0, 0, 0, breaks, 1, 1, 1], np.eye(K + 1)[:, :K], 3)
        self.means = self.splines((X - self.lower) / self.span).mean(axis=0)
        self.Z = self.design(X)
        self.gram, self.cross = self.Z.T @ self.Z / self.n, self.Z.T @ self.y / self.n
        nodes, weights = np.polynomial.legendre.leggauss(6)
        t = (breaks[:-1, None] + (nodes + 1) / 2 / (K - 2)).ravel()
        w = np.tile(weights / 2 / (K - 2), K - 2)[:, None]
        self.D = np.array(
            [(self.splines(t) - m).T @ (w * (self.splines(t) - m)) for m in self.means]
        )
        self.E = self.splines(t, 2).T @ (w * self.splines(t, 2)) / K**4
        self.line = np.linalg.eigh(self.E)[1][:, :1]

    def design(self, X):
        scaled = np.clip((X - self.lower) / self.span, 0, 1)
        return (self.splines(scaled) - self.means).reshape(len(X), -1)

    def coefficients_of(self, model, X):
        """A fitted model's components in this basis."""
        blocks = np.split(self.Z, self.p, axis=1)
        return np.concatenate(
            [np.linalg.lstsq(Z, model.component(j, X[:, j]))[0] for j, Z in enumerate(blocks)]
        )

    def norms(self, b):
        b = b.reshape(self.p, self.K)
        curved = b - b @ self.line @ self.line.T
        return np.sqrt(np.einsum("jk,jkl,jl->j", b, self.D, b)), np.sqrt(
            np.abs((curved @ self.E * curved).sum(axis=1))
        )

    def objective(self, b, lambda1, lambda2):
        size, bend = self.norms(b)
        return (
            np.mean((self.y - self.Z @ b) ** 2)
            + scad(size, lambda1).sum()
            + scad(bend, lambda2).sum()
        )

    def omega(self, b, lambda1, lambda2):
        """Omega_1 + Omega_2, and the directions in which b may still move."""
        size, bend = self.norms(b)
        first, second = (
            np.where(t < EPSILON, 0, scad_slope(t, lam) / np.maximum(t, EPSILON))
            for t, lam in ((size, lambda1), (bend, lambda2))
        )
        omega = block_diag(*(first[:, None, None] * self.D + second[:, None, None] * self.E))
        free = [
            np.empty((self.K, 0)) if s < EPSILON else self.line if c < EPSILON else np.eye(self.K)
            for s, c in zip(size, bend, strict=True)
        ]
        return omega, block_diag(*free)

    def solve(self, lambda1, lambda2, smoothing=0.0, tolerance=1e-8, iterations=500):
        start = self.gram + smoothing * np.kron(np.eye(self.p), self.E)
        b = np.linalg.lstsq(start, self.cross)[0]
        for _ in range(iterations):
            omega, free = self.omega(b, lambda1, lambda2)
            new = free @ np.linalg.solve(
                free.T @ (self.gram + omega / 2) @ free, free.T @ self.cross
            )
            b, change = new, np.abs(new - b).max()
            if change < tolerance:
                break
        return b

    def bic(self, b):
        size, bend = self.norms(b)
        d2, n, K = np.sum(bend >= EPSILON), self.n, self.K
        d1 = np.sum(size >= EPSILON) - d2
        return (
            np.log(np.mean((self.y - self.Z @ b) ** 2))
            + d1 * np.log(n) / n
            + d2 * np.log(n / K) / (n / K)
        )
