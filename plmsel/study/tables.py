"""The regression table of each TF: gene, group, label, response, and the motif scores."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from plmsel.formats import results

LEADING_COLUMNS = ["gene", "group", "label", "response"]
MEAN = "mean"  # the model that predicts the training mean, against which errors are relative


@dataclass(frozen=True, eq=False)
class RegressionTable:
    """`positive` is None for expression values, whose label is blank."""

    genes: np.ndarray
    groups: np.ndarray
    positive: np.ndarray | None
    response: np.ndarray
    scores: np.ndarray
    motif_ids: list[str]

    def take(self, rows: np.ndarray) -> "RegressionTable":
        return replace(
            self,
            genes=self.genes[rows],
            groups=self.groups[rows],
            positive=None if self.positive is None else self.positive[rows],
            response=self.response[rows],
            scores=self.scores[rows],
        )


def read_regression_table(path: str | Path) -> RegressionTable:
    header, labels, rests = results.read_labelled_lines(path, len(LEADING_COLUMNS))
    genes, groups, label, response = np.array(labels).T
    motif_ids = header[len(LEADING_COLUMNS) :]
    scores = np.loadtxt(rests, delimiter="\t", ndmin=2) if motif_ids else np.empty((len(genes), 0))
    positive = label == "1" if label[0] else None
    return RegressionTable(genes, groups, positive, response.astype(float), scores, motif_ids)
