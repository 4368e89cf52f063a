# conda env create, then: conda activate roomgeo && roomgeo lab notebooks
# Conda gives Python; the packages are those of pyproject.toml, at the tested versions.
# The extra dev brings Open3D too, where that has wheels.
name: roomgeo
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - pip:
      - --constraint constraints.txt
      - --editable .[dev]
