# conda env create --file environment.yml
# Conda supplies Python alone, so that the versions are those of `make run`.
# For `--sdm conda`, workflow/rules/environment.smk writes out the pip section, which must be last.
name: fairhc
# Not `nodefaults`, which conda 26.7 takes for a channel. Each package names its own instead.
channels:
  - conda-forge
dependencies:
  - conda-forge::python=3.11
  - conda-forge::pip
  - pip:
      - --requirement requirements.txt
      - --editable .
