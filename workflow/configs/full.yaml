# The long experiment: sizes at which the paper's trees are deep enough to show a trade-off, more
# colours, and the published rivals at the size that their authors report.
datasets: [census, bank]

studies:
  - name: comparison
    kind: comparison
    n: 8192
    datasets: [census, bank, bank-married]
    methods:
      fair_hc: {c: 4, h: 8, k: [2, 4]}
      make_fair: {}
      fairlet_linkage: {parity: 0.8}
      repair: {parity: [0.5, 0.6, 0.7, 0.8, 0.9, 0.95]}

  - name: other_colorings
    kind: comparison
    n: 8192
    datasets: [census-sex, census-race, bank-marital]
    methods:
      fair_hc: {c: 4, h: 32, k: 2}
      make_fair: {}
      fairlet_linkage: {parity: 0.8}
      repair: {parity: [0.5, 0.8, 0.95]}

  - {name: stages, kind: stages, n: 4096, c: 4, delta: 3/8, k: 4}

  - name: by_c
    kind: sweep
    vary: c
    n: 4096
    c: [1, 2, 4, 8, 16, 32]
    delta: 3/8
    k: [4, 8]

  - name: by_delta
    kind: sweep
    vary: delta
    n: 4096
    c: 4
    delta: [1/8, 2/8, 3/8, 4/8, 5/8, 6/8, 7/8]
    k: 4

  - {name: by_k, kind: sweep, vary: k, n: 4096, c: 4, delta: 7/8, k: [2, 4, 8, 16]}

  # Three and four colours.
  - name: more_colors
    kind: sweep
    vary: h
    n: 4096
    datasets: [bank-marital, census-race4]
    c: 4
    h: [8, 16, 32, 64]
    k: 2

  # One fold pass for each colour, as printed, against one pass fewer.
  - name: passes
    kind: sweep
    vary: pass_per_color
    n: 4096
    datasets: [census, bank, bank-marital, census-race4]
    c: 4
    h: 32
    k: 2
    pass_per_color: [false, true]

  # The colour ratios that the paper states, in place of the data's own.
  - name: stated_ratios
    kind: stages
    n: 256
    ratio: {census: "1:7", bank: "1:3"}
    c: 4
    delta: 3/8
    k: 4

  - name: stochastic
    kind: stochastic
    n: [2048, 4096, 8192, 16384]
    c: 4
    slack: [0.3, 0.5, 0.7, 0.9]
    draws: 1000
