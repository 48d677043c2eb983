# After the experiment of Ahmadian et al., "Fair Hierarchical Clustering" (NeurIPS 2020): what a cap
# on each colour's share of a cluster loses in value and in revenue. Both have a leaderboard.
#
# The samples have exactly the ratio that the cap allows, so every cluster must have it too. The
# ratios and the bands of age have not been checked against their tables, and the rows and the sizes
# are this project's. So the figures are not theirs to the digit.
replicates: 5

studies:
  - name: census_by_sex
    <<: &comparison {kind: comparison, n: [360, 1440], leaderboard: true}
    datasets: [census-sex]
    ratio: {census-sex: "1:3"}
    methods:
      fairlet_linkage: &three_quarters {parity: 0, upper: 3/4}
      repair: *three_quarters
      nearest_fair: *three_quarters

  - name: census_by_race
    <<: *comparison
    datasets: [census]
    ratio: {census: "1:7"}
    methods:
      fairlet_linkage: &seven_eighths {parity: 0, upper: 7/8}
      repair: *seven_eighths
      nearest_fair: *seven_eighths

  - name: bank_by_marriage
    <<: *comparison
    datasets: [bank-married]
    ratio: {bank-married: "1:2"}
    methods:
      fairlet_linkage: &two_thirds {parity: 0, upper: 2/3}
      repair: *two_thirds
      nearest_fair: *two_thirds

  - name: bank_by_age
    <<: *comparison
    datasets: [bank-age]
    ratio: {bank-age: "2:3"}
    methods:
      fairlet_linkage: &three_fifths {parity: 0, upper: 3/5}
      repair: *three_fifths
      nearest_fair: *three_fifths

  # Four bands of age in their own proportions, none of which may be over a third of a cluster.
  - name: four_ages
    <<: *comparison
    datasets: [census-age4, bank-age4]
    methods:
      fairlet_linkage: &one_third {parity: 0, upper: 1/3}
      repair: *one_third
      nearest_fair: *one_third
