# conda env create --file environment.yml && conda activate robustmdp
# Conda supplies Python; the packages are those of the lock file.
name: robustmdp
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - --requirement requirements.lock
      - --editable .
