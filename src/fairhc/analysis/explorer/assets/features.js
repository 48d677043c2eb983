// What the page knows of a feature in each cluster, from its rows or from stored totals.
//
// A number has `typical(tree, cluster)`, `mean(tree, cluster)`, its `overall` value, and a scale
// from `low` to `high` on which to `place` a value. A category has `commonest(tree, cluster)`,
// `share(tree, cluster, level)`, its levels' overall `shares`, and those `offered` as colourings.
// What is not known is NaN.

const LEVELS_OFFERED = 5;

function quantile(sorted, fraction) {
  const at = fraction * (sorted.length - 1);
  const below = sorted[Math.floor(at)];
  return below + (at % 1) * (sorted[Math.ceil(at)] - below);
}

function sortedValues(feature, rows) {
  const values = new Float64Array(rows.length);
  let count = 0;
  for (const row of rows) if (feature.values[row] !== null) values[count++] = feature.values[row];
  return values.subarray(0, count).sort();
}

function scaleFrom(low, high) {
  const place = (value) => (high > low ? clamp((value - low) / (high - low), 0, 1) : 0.5);
  return { low, high, place };
}

/** Its `values` are the rows' own, with null for a gap. A cluster's typical one is the median. */
function numberOfRows(feature) {
  const { values } = feature;
  const sorted = sortedValues(feature, [...values.keys()]);
  // The scale leaves out the extremes, unless there is nothing else.
  let scale = scaleFrom(quantile(sorted, 0.02), quantile(sorted, 0.98));
  if (scale.low === scale.high) scale = scaleFrom(sorted[0], sorted.at(-1));
  const valueOf = (row) => values[row];
  const isKnown = (row) => values[row] !== null;
  return {
    ...feature,
    ...scale,
    overall: quantile(sorted, 0.5),
    mean: (tree, cluster) => tree.total(valueOf, cluster) / tree.total(isKnown, cluster),
    typical(tree, cluster) {
      const own = sortedValues(feature, tree.rows(cluster));
      return { value: quantile(own, 0.5), middleHalf: [quantile(own, 0.25), quantile(own, 0.75)] };
    },
  };
}

/** Its `values` are the codes of the rows' levels, with -1 for a gap. */
function categoryOfRows(feature) {
  const { values, levels } = feature;
  const sharesOf = (rows) => {
    const counts = levels.map(() => 0);
    for (const row of rows) if (values[row] >= 0) counts[values[row]]++;
    const total = counts.reduce((sum, count) => sum + count, 0);
    return counts.map((count) => count / total);
  };
  const shares = sharesOf(values.keys());
  const isKnown = (row) => values[row] >= 0;
  const has = levels.map((_, level) => (row) => values[row] === level);
  return {
    ...feature,
    shares,
    offered: [...shares.keys()].sort((a, b) => shares[b] - shares[a]).slice(0, LEVELS_OFFERED),
    share: (tree, cluster, level) => tree.total(has[level], cluster) / tree.total(isKnown, cluster),
    commonest(tree, cluster) {
      const own = sharesOf(tree.rows(cluster));
      const level = own.reduce((best, share, at) => (share > own[best] ? at : best), 0);
      return { level, share: own[level] ?? NaN };
    },
  };
}

/**
 * Totals are stored for the clusters of the result alone. Beside those of a starting tree, which
 * may differ by one row, they would give that row away.
 */
const storedTotal = (totals, tree, cluster) => (tree.isResult ? (totals[cluster] ?? NaN) : NaN);

function numberOfTotals(feature) {
  const known = feature.means.filter((mean) => mean !== null).sort((a, b) => a - b);
  const mean = (tree, cluster) => storedTotal(feature.means, tree, cluster);
  return {
    ...feature,
    ...scaleFrom(known[0], known.at(-1)),
    overall: feature.means[0],
    mean,
    typical: (tree, cluster) => ({ value: mean(tree, cluster) }),
  };
}

function categoryOfTotals(feature) {
  return {
    ...feature,
    offered: [...feature.levelShares.keys()],
    share: (tree, cluster, level) => storedTotal(feature.levelShares[level], tree, cluster),
    commonest(tree, cluster) {
      const level = storedTotal(feature.commonest, tree, cluster);
      return { level, share: Number.isNaN(level) ? NaN : feature.commonestShares[cluster] };
    },
  };
}

function describeFeature(feature, hasRows) {
  if (hasRows) return feature.levels ? categoryOfRows(feature) : numberOfRows(feature);
  return feature.levels ? categoryOfTotals(feature) : numberOfTotals(feature);
}
