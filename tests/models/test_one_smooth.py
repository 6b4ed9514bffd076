"""DoublePenalizedSpline and SparsePartialSpline, against scipy's smoother matrix."""

import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import make_smoothing_spline
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import Lasso

from benchmarks import cheng2015, ni2009
from benchmarks.common import ragweed
from plmsel import DoublePenalizedSpline, SparsePartialSpline

N, LAMBDA1 = 40, 1e-4
BOTH = [DoublePenalizedSpline, SparsePartialSpline]


@pytest.fixture(scope="module")
def problem():
    """t and standardised columns, y, and the smoother matrix A."""
    rng = np.random.default_rng(0)
    t = np.sort(np.append(rng.random(N - 2), [0, 1]))
    X = rng.normal(size=(N, 5)) + rng.normal(size=(N, 1)) + t[:, None]
    X = (X - X.mean(axis=0)) / X.std(axis=0)
    y = np.sin(6 * t) + X @ [2, -0.5, 0.3, 0, 0] + 0.3 * rng.normal(size=N)
    A = np.column_stack([make_smoothing_spline(t, e, lam=N * LAMBDA1)(t) for e in np.eye(N)])
    return np.column_stack([t, X]), y, A


def scad_slope(size, lam):
    return np.minimum(lam, np.maximum(3.7 * lam - size, 0) / 2.7)


def test_ni_meets_the_optimality_conditions_of_equation_2_2(problem):
    table, y, A = problem
    lam, X = 0.1, table[:, 1:]
    model = DoublePenalizedSpline(lambda1=LAMBDA1, lambda2=lam).fit(table, y)
    beta = model.coef_[1:]
    f = model.intercept_ + model.component(0, table[:, 0])
    np.testing.assert_allclose(f, A @ (y - X @ beta), atol=1e-5)

    pull, kept = X.T @ (y - model.predict(table)) / N, beta != 0
    expected = np.sign(beta) * scad_slope(np.abs(beta), lam)
    np.testing.assert_allclose(pull[kept], expected[kept], atol=1e-6)
    assert np.abs(pull[~kept]).max() <= lam
    assert np.abs(expected[kept]).min() == 0 < np.abs(expected).max()  # free and shrunk slopes


@pytest.mark.parametrize("kind", ["frequentist", "bayesian"])
def test_nis_standard_errors_and_bands_are_those_of_section_4(problem, kind):
    table, y, A = problem
    model = DoublePenalizedSpline(lambda1=LAMBDA1, lambda2=0.1, covariance=kind).fit(table, y)
    kept = np.flatnonzero(model.structure_ == "linear")
    X, sizes, identity = table[:, kept], np.abs(model.coef_[kept]), np.eye(N)
    inverse = np.linalg.inv(X.T @ (identity - A) @ X + N * np.diag(scad_slope(sizes, 0.1) / sizes))
    if kind == "frequentist":
        to_beta = inverse @ X.T @ (identity - A)
        to_f = A @ (identity - X @ to_beta)
        of_beta, of_f = to_beta @ to_beta.T, to_f @ to_f.T
    else:
        of_beta, of_f = inverse, A + A @ X @ inverse @ X.T @ A
    centre = identity - 1 / N

    expected = model.sigma_ * np.sqrt(np.diag(of_beta))
    np.testing.assert_allclose(model.stderr_[kept], expected, rtol=1e-4)
    np.testing.assert_allclose(getattr(model, f"stderr_{kind}_")[kept], expected, rtol=1e-4)
    band = model.fit_.effects[0].standard_error(table[:, 0])
    np.testing.assert_allclose(
        band, model.sigma_ * np.sqrt(np.diag(centre @ of_f @ centre)), rtol=1e-3
    )


@pytest.mark.parametrize(("penalty", "gamma"), [("lasso", 0), ("adaptive", 1), ("adaptive", 2)])
def test_chengs_path_agrees_with_coordinate_descent_on_problem_21(problem, penalty, gamma):
    table, y, A = problem
    eigenvalues, vectors = np.linalg.eigh(np.eye(N) - A)
    T = np.sqrt(np.maximum(eigenvalues, 0))[:, None] * vectors.T
    stretch = np.abs(np.linalg.lstsq(T @ table[:, 1:], T @ y)[0]) ** gamma
    lasso = Lasso(alpha=0.1 / 2, fit_intercept=False, tol=1e-12, max_iter=10**5)
    expected = lasso.fit(T @ table[:, 1:] * stretch, T @ y).coef_ * stretch

    model = SparsePartialSpline(0, penalty, gamma or 1, LAMBDA1, 0.1).fit(table, y)
    np.testing.assert_allclose(model.coef_[1:], expected, atol=1e-5)
    assert (model.structure_[1:] == "zero").tolist() == (expected == 0).tolist()
    assert 0 < np.count_nonzero(expected) < 5


def test_the_full_ragweed_models_are_the_published_ones(data):
    X, y = ragweed(data / "tables")
    for name in "temp", "wind":
        X[f"{name}2"] = (X[name] - X[name].mean()) ** 2
    model = SparsePartialSpline("day", lambda2=0).fit(X, y)
    cheng_table_9 = [1.3834, 0.1053, 0.2407, 0.0042, -0.0004]
    np.testing.assert_allclose(model.coef_[1:], cheng_table_9, atol=1e-4)

    X, y = ragweed(data / "tables", 1993)
    X = (X - X.mean()) / X.std()
    for term in list(ni2009.PUBLISHED_RAGWEED)[3:]:
        X[term] = X[term.split(" × ")].prod(axis=1)
    model = DoublePenalizedSpline("day", lambda2=0).fit(X / X.std(), y)
    ni_table_6_1 = [[0.64, 1.31, 0.87], [0.22, 0.37, 0.19], [0.23, 0.39, 0.20]]
    ours = np.array([model.coef_, model.stderr_frequentist_, model.stderr_bayesian_])
    np.testing.assert_allclose(ours[:, 1:4], ni_table_6_1, atol=0.006)


@pytest.mark.parametrize("tuning", ["paper", "auto"])
@pytest.mark.parametrize(
    ("estimator", "draw", "beta"),
    [
        (DoublePenalizedSpline, ni2009.example, ni2009.BETA),
        (SparsePartialSpline, cheng2015.model1, cheng2015.BETA),
    ],
)
def test_tuning_finds_the_papers_sparse_models(estimator, draw, beta, tuning):
    rng = np.random.default_rng(1)
    slopes = np.array(
        [estimator(tuning=tuning).fit(*draw(rng, 200)[:2]).coef_[1:] for _ in range(10)]
    )
    assert np.mean(slopes[:, beta == 0] == 0) > 0.93
    np.testing.assert_allclose(slopes.mean(axis=0), beta, atol=0.15)


@pytest.mark.parametrize("estimator", BOTH)
def test_the_smooth_column_may_be_named_and_stand_anywhere(problem, estimator):
    table, y, _ = problem
    frame = pd.DataFrame(table, columns=list("tabcde"))
    first, moved = estimator().fit(frame, y), estimator("t").fit(frame[list("abtcde")], y)
    assert moved.structure_[2] == "nonlinear"
    np.testing.assert_allclose(
        moved.predict(frame[list("abtcde")]), first.predict(frame), atol=1e-6
    )


@pytest.mark.parametrize("estimator", BOTH)
def test_a_preselected_smooth_column_must_earn_its_curve(estimator):
    rng = np.random.default_rng(2)
    X, noise = rng.random((100, 3)), 0.2 * rng.normal(size=100)
    shapes = {"zero": 0, "linear": 2 * X[:, 0], "nonlinear": np.sin(6 * X[:, 0])}
    for label, f in shapes.items():
        model = estimator(screened_from=100).fit(X, f + X[:, 1] + noise)
        assert model.structure_.tolist() == [label, "linear", "zero"]


@pytest.mark.parametrize("estimator", BOTH)
def test_a_curve_without_noise_leaves_room_for_the_slopes(estimator):
    X = np.random.default_rng(0).random((80, 4))
    model = estimator().fit(X, np.sin(6 * X[:, 0]) + 2 * X[:, 1])
    assert model.coef_[1] == pytest.approx(2, abs=1e-3)


@pytest.mark.parametrize("estimator", BOTH)
def test_running_out_of_iterations_warns(problem, estimator):
    with pytest.warns(ConvergenceWarning, match="raise max_iter"):
        estimator(max_iter=1).fit(*problem[:2])
