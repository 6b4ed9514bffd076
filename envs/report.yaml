# For the figures and the page.
# The versions are those of requirements.lock, which a test enforces. plmsel itself is loaded by path.
channels:
  - conda-forge
  - bioconda
  - nodefaults
dependencies:
  - python=3.11
  - jinja2=3.1.6
  - logomaker=0.8.7
  - matplotlib-base=3.11.2
  - numba=0.68.1
  - numpy=2.4.6
  - pandas=3.1.2
  - scipy=1.17.1
  - tqdm=4.70.2
