# conda supplies Python; pip reads the dependencies from pyproject.toml.
name: ecgstudy
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - --constraint constraints.txt
      - --editable .
