import numpy as np
import pytest
from scipy.interpolate import BSpline
from sklearn.exceptions import ConvergenceWarning

from benchmarks.huang2012 import example1
from plmsel import RegressionPursuit
from plmsel.errors import NotApplicableError


@pytest.fixture(scope="module")
def sample():
    return example1(np.random.default_rng(0), 200)


def splines(model, X, j):
    return BSpline.design_matrix(
        X[:, j], model.fit_.effects[j].knots, 3, extrapolate=True
    ).toarray()


@pytest.mark.parametrize(("penalty", "gamma"), [("mcp", 8.0), ("lasso", np.inf)])
def test_the_fit_meets_the_optimality_conditions_of_equation_4(sample, penalty, gamma):
    X, y, _ = sample
    n, lam = len(y), 0.15
    model = RegressionPursuit(penalty, lam=lam, gamma=8.0).fit(X, y)
    unpenalised = RegressionPursuit(lam=0, gamma=8.0).fit(X, y)  # every column has knots here
    lines = np.column_stack([np.ones(n), X])
    Q = np.eye(n) - lines @ np.linalg.pinv(lines)
    residual = y - model.predict(X)
    np.testing.assert_allclose(lines.T @ residual, 0, atol=1e-8)

    slopes = []
    for j in range(6):
        group = Q @ splines(unpenalised, X, j)
        pull = group @ np.linalg.pinv(group, rcond=1e-9) @ residual / np.sqrt(n)
        curve = Q @ model.component(j, X[:, j]) / np.sqrt(n)  # its length is the A_j norm
        size = np.linalg.norm(curve)
        if model.structure_[j] == "linear":
            assert np.linalg.norm(pull) <= np.sqrt(7) * lam
        else:
            slopes.append(max(np.sqrt(7) * lam - size / gamma, 0))
            np.testing.assert_allclose(pull, slopes[-1] * curve / size, atol=1e-5)
    assert 0 < len(slopes) < 6 and max(slopes) > 0


@pytest.mark.parametrize("tuning", ["paper", "auto"])
def test_on_example_1_it_is_the_oracle_with_its_standard_errors(sample, tuning):
    X, y, labels = sample
    model = RegressionPursuit(tuning=tuning).fit(X, y)
    assert model.structure_.tolist() == labels.tolist()

    oracle = np.column_stack(
        [X[:, :3], np.ones(200), *(splines(model, X, j)[:, 1:] for j in (3, 4, 5))]
    )
    coefficients, (rss,), rank, _ = np.linalg.lstsq(oracle, y)
    variances = np.diag(np.linalg.inv(oracle.T @ oracle)) * rss / (200 - rank)
    np.testing.assert_allclose(model.coef_[:3], coefficients[:3], atol=1e-3)
    np.testing.assert_allclose(model.stderr_[:3], np.sqrt(variances[:3]), rtol=1e-5)


def test_the_papers_bic_is_refused_where_it_would_interpolate(sample):
    X, y, _ = sample
    with pytest.raises(NotApplicableError, match="43 coefficients for 40 rows"):
        RegressionPursuit(tuning="paper").fit(X[:40], y[:40])


def test_running_out_of_sweeps_warns(sample):
    with pytest.warns(ConvergenceWarning, match="raise max_iter"):
        RegressionPursuit(max_iter=2).fit(*sample[:2])
