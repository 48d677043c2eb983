# Every method on the whole of Census and Bank, and on samples that lead up to them.
datasets: [census, bank]
replicates: 1

studies:
  - name: whole
    kind: scaling
    n: [1024, 4096, 16384, all]
    methods:
      fair_hc: {c: 4, h: 8, k: 2}
      make_fair: {}
      fairlet_linkage: {parity: 0.8}
      repair: {parity: 0.8}
      nearest_fair: {parity: 0.8}
      fair_ward: {parity: 0.8}
