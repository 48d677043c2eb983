# Every kind of study, every method and every top-level key.
seed: 1
replicates: 2
batch_size: 2
max_threads: 2
results_dir: results
datasets: [diabetes]
require_all_datasets: true
only_studies: [comparison, stochastic]
custom_datasets:
  people: {path: people.csv, title: People, group: team, id_column: id, scale: standard}
custom_methods:
  ward: {function: "ward.py:build", options: {method: ward}}
studies:
  - name: comparison
    kind: comparison
    n: 32
    methods:
      fair_hc: {c: 1, h: 4, k: 2}
      make_fair: {}
      fairlet_linkage: {}
      repair: {parity: 0.7}
  - name: scaling
    kind: scaling
    n: [32, all]
    datasets: [people]
    methods: {make_fair: {h: 8, k: 2, epsilon: 1/8}, repair: {effort: 0.5, epsilon: 1/6}}
  - {name: stages, kind: stages, n: 32, c: 1, delta: 3/8, k: 2, ratio: {diabetes: "1:3"}}
  - {name: by_k, kind: sweep, vary: k, n: 32, h: 4, k: [2, 4], pass_per_color: true}
  - {name: grid, kind: grid, n: 32, c: [1, 2], h: 4}
  - {name: stochastic, kind: stochastic, n: 128, c: 1, slack: 0.8, draws: 5, replicates: 1}
