# Fair Ward and the paper's stages on up to a million points: standardised Census, drawn with
# replacement and moved by a little noise. Nothing here visits all pairs.
replicates: 1

studies:
  - name: million
    kind: scaling
    datasets: [census]
    n: [10000, 100000, 1000000]
    scale: standard
    noise: 0.05
    baseline: blind_ward
    pairs: 1000000
    clusters: [2, 4, 10]
    methods:
      fair_ward: {parity: 0.8}
      fair_hc: {c: 4, h: 8, k: 2}
