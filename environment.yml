# conda env create --file environment.yml
# Conda supplies Python alone, so that the versions are those of `make run`.
# For `--sdm conda`, workflow/rules/environment.smk writes out the pip section, which must be last.
name: fairhc
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - pip
  - pip:
      - --requirement requirements.txt
      - --editable .
