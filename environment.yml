# conda env create, then: conda activate roomgeo && roomgeo lab notebooks
# Conda gives Python; the packages are those of pyproject.toml, at the tested versions.
name: roomgeo
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - pip:
      - --constraint constraints.txt
      - --editable .[dev]
