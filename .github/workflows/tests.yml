name: Tests

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: tests-${{ github.ref }}
  cancel-in-progress: true

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-latest, python: "3.11" }
          - { os: ubuntu-latest, python: "3.14" }
          - { os: macos-latest, python: "3.12" }
          - { os: windows-latest, python: "3.13" }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: ${{ matrix.python }}
          cache: pip
          cache-dependency-path: constraints.txt
      - if: runner.os == 'macOS'
        run: brew install libomp
      - if: runner.os == 'Linux'
        run: sudo apt-get update && sudo apt-get install --yes poppler-utils # to read the PDF
      - if: runner.os == 'Linux'
        run: make test
      - if: runner.os != 'Linux'
        run: python install.py dev deep cluster formats
      # The site is opened in a browser on Linux; elsewhere those tests skip unless CI is set.
      - if: runner.os != 'Linux'
        shell: bash
        run: CI= python -m pytest --numprocesses 2

  floors:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: floors.txt
      # bioread needs a newer NumPy. Its floor is the pinned version, which the job above tests.
      - run: pip install --constraint floors.txt --editable ".[dev,deep,cluster]" h5py pydicom
      # Old libraries warn of what their own newer dependencies deprecate.
      - run: CI= python -m pytest --numprocesses 2 -W default
