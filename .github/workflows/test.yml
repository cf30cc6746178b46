name: test
on: [push, pull_request]
permissions:
  contents: read
jobs:
  test:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - run: make test

  # The README's steps without make, and then the tests that need neither make nor POSIX signals.
  without-make:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: windows-latest, bin: .venv/Scripts }
          - { os: macos-latest, bin: .venv/bin }
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.13"
      - run: python -m venv .venv
      - run: ${{ matrix.bin }}/python -m pip install -c constraints.txt .
      - run: ${{ matrix.bin }}/lifelib-core run
      - run: ${{ matrix.bin }}/python -m pip install -c constraints.txt -e ".[dev]"
      - run: ${{ matrix.bin }}/python -m pytest -q -n auto -m "not slow"
      - run: ${{ matrix.bin }}/python -m pytest -q --nbval --nbval-current-env notebooks
