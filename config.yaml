# The default experiment. docs/configuration.md explains every key.
#
# `--config` and `--configfile` are laid over this file. A list replaces its namesake whole, so a
# file with `studies` of its own inherits none of these.

seed: 0
replicates: 10
# Replicates per job. It changes no result.
batch_size: 10
results_dir: results

# A study uses these unless it names its own. One with too few rows for a study sits it out.
datasets: [census, bank, diabetes]
# Stop, rather than go on with the rest, if a data set cannot be had.
require_all_datasets: false
# Draw each figure's PDF for a printed page: its width in inches, and its text in points.
# print_style: {width: 3.25, font_size: 7}

studies:
  # The methods on the same samples. Average linkage and the star join every study.
  - name: comparison
    kind: comparison
    n: 256
    methods:
      fair_hc: {c: 4, h: 8, k: [2, 4]}
      make_fair: {}
      fairlet_linkage: {parity: 0.8}
      repair: {parity: [0.5, 0.8, 0.95]}
      nearest_fair: {parity: 0.8}

  - name: comparison_1024
    kind: comparison
    n: 1024
    methods:
      fair_hc: {c: 4, h: 8, k: 2}
      make_fair: {}
      fairlet_linkage: {parity: 0.8}
      repair: {parity: 0.8}
      nearest_fair: {parity: 0.8}

  # The flat clusters that one can cut from each method's tree, 2 to 32 of them, against k-means.
  - name: cuts
    kind: cuts
    # Also by income, wherever Census is run. Those groups lie apart, so fairness has a real price.
    colorings: [census-income]
    n: 1000
    replicates: 3
    scale: standard
    methods:
      fair_ward: {parity: 0.8}
      repair: {parity: 0.8}
      nearest_fair: {parity: 0.8}
      fairlet_linkage: {parity: 0.8}
      fair_hc: {c: 4, h: 8, k: 2}
      make_fair: {}
      ward_linkage: {}

  # The paper's headline setting, followed through its four stages.
  - {name: stages, kind: stages, n: 256, c: 4, delta: 3/8, k: 4}

  # The paper's claim is about any tree, so the same stages start from four.
  - name: starts
    kind: stages
    first_datasets: 1
    n: 256
    start: [average_linkage, single_linkage, ward_linkage, random_tree]
    c: 4
    delta: 3/8
    k: 4

  # The paper's three sweeps.
  - name: by_c
    kind: sweep
    vary: c
    n: 256
    c: [1, 2, 4, 8, 16, 32]
    delta: 3/8
    k: [4, 8]

  - name: by_delta
    kind: sweep
    vary: delta
    n: 256
    c: 4
    delta: [1/8, 2/8, 3/8, 4/8, 5/8, 6/8, 7/8]
    k: 4

  - name: by_k
    kind: sweep
    vary: k
    n: 256
    c: 4
    delta: 7/8
    k: [2, 4, 8, 16]

  # The paper's last table.
  - {name: runtime, kind: grid, n: 1024, c: [1, 2, 4, 8], h: [4, 8, 16], k: 2}

  # At n = 256 half the values of k give the star. Here none does, so the trend can be tested. The
  # grid above does the same for c and h, and shares its samples and most trees with this sweep.
  - {name: by_k_1024, kind: sweep, vary: k, n: 1024, c: 4, h: 16, k: [2, 4, 8]}

  # The stochastic theorem. Each tree is tried on `draws` random colourings of its points.
  - name: stochastic
    kind: stochastic
    n: [2048, 4096]
    replicates: 5
    c: 4
    slack: [0.5, 0.7, 0.9]
    probabilities: [0.5, 0.5]
    draws: 400
