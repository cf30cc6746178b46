# The dependencies are listed once, in pyproject.toml.
name: lifelib-core
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.15  # the pinned NumPy has no wheels for later ones
  - pip
  - pip:
      - --constraint constraints.txt
      - --editable .[dev]
