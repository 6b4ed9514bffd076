"""What several test files share."""

import gzip
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from plmsel.formats.config import resolve
from plmsel.sequence.background import Background
from plmsel.sequence.scoring import score_matrix
from plmsel.study.candidates import Library
from plmsel.study.plan import make_plan
from plmsel.study.promoters import get_promoters
from plmsel.study.tables import RegressionTable

ROOT = Path(__file__).resolve().parent.parent
EXAMPLE = {
    "genome": str(ROOT / "resources/genome.fa"),
    "annotation": str(ROOT / "resources/genes.gff3"),
    "motifs": [str(ROOT / "resources/motifs.meme")],
    "binding": {"table": str(ROOT / "resources/binding.tsv")},
}
QUICK = {"evaluation": {"repeats": 2}, "models": ["double_scad"]}


def random_dna(rng, length, weights=(0.32, 0.18, 0.18, 0.32)):
    return "".join(rng.choice(list("ACGT"), length, p=weights))


def run(*command, cwd=None, check=True, env=None):
    """Run a command; `output` holds both its streams."""
    done = subprocess.run(
        list(map(str, command)),
        cwd=cwd,
        env=os.environ | (env or {}),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=900,
    )
    done.output = done.stdout
    assert not check or done.returncode == 0, done.output[-4000:]
    return done


PLMSEL = (sys.executable, "-m", "plmsel")
SNAKEMAKE = (sys.executable, "-m", "snakemake")


def write_config(folder, config):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    return folder / "config.yaml"


def run_study(folder, config, *arguments, **options):
    write_config(folder, config)
    return run(*PLMSEL, "run", "--cores", 2, *arguments, cwd=folder, **options)


def read_tsv(path):
    return pd.read_csv(path, sep="\t", keep_default_na=False, na_values=[""])


def contents(folder, pattern="**/*"):
    """Every file's bytes, by its path within the folder."""
    return {str(p.relative_to(folder)): p.read_bytes() for p in folder.glob(pattern) if p.is_file()}


def unzipped(path):
    return gzip.decompress(path.read_bytes()).decode()


def require(*tools):
    """Skip without these programs, except in CI, which has installed them."""
    missing = [tool for tool in tools if not shutil.which(tool)]
    if missing:
        (pytest.fail if os.environ.get("PLMSEL_REQUIRE_TOOLS") else pytest.skip)(f"needs {missing}")


def in_memory(given, motifs=()):
    """A study up to its tables, without files: the config, the library and a table per TF."""
    config = resolve(given)
    promoters = get_promoters(config)
    plan = make_plan(config, promoters)
    genes, letters = np.array(list(promoters.sequences)), list(promoters.sequences.values())
    library = Library(motifs, Background.fit(letters), promoters.sequences)
    scores, ids = score_matrix(letters, motifs, library.background), [one.id for one in motifs]
    tables = {
        tf: RegressionTable(
            genes[one.rows],
            genes[plan.groups[one.rows]],
            one.positive,
            one.response,
            scores[one.rows],
            ids,
        )
        for tf, one in plan.cases.items()
    }
    return config, library, tables
