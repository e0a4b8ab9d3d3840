# For conda and Binder. The dependencies come from pyproject.toml.
name: rare-type-match
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - --editable .[lab]
