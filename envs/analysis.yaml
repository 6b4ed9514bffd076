# For every rule but the report.
# The versions are those of requirements.lock, which a test enforces. plmsel itself is loaded by path.
channels:
  - conda-forge
  - bioconda
  - nodefaults
dependencies:
  - python=3.11
  - biopython=1.88
  - numba=0.68.1
  - numpy=2.4.6
  - openpyxl=3.1.5
  - pandas=3.1.2
  - pysam=0.24.1
  - scikit-learn=1.9.1
  - scipy=1.17.1
  - tqdm=4.70.2
