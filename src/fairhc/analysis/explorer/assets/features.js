// A feature's values over the page's rows: numbers with null for a gap, or codes of levels with -1.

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

/** The lower quartile, median and upper quartile; NaN if the rows have no value. */
function quartiles(feature, rows) {
  const sorted = sortedValues(feature, rows);
  return [0.25, 0.5, 0.75].map((fraction) => quantile(sorted, fraction));
}

/** Each level's share of the rows that have one. */
function levelShares(feature, rows) {
  const counts = feature.levels.map(() => 0);
  for (const row of rows) if (feature.values[row] >= 0) counts[feature.values[row]]++;
  const total = counts.reduce((sum, count) => sum + count, 0);
  return counts.map((count) => count / total);
}

function commonestLevel(feature, rows) {
  const shares = levelShares(feature, rows);
  const level = shares.reduce((best, share, at) => (share > shares[best] ? at : best), 0);
  const share = shares[level] ?? NaN;
  return { name: Number.isNaN(share) ? "–" : feature.levels[level], level, share };
}

/** Give a category its levels' shares, and a number its median and a scale without the extremes. */
function describeFeature(feature) {
  const rows = feature.values.map((_, row) => row);
  if (feature.levels) {
    const shares = levelShares(feature, rows);
    const commonest = [...shares.keys()].sort((a, b) => shares[b] - shares[a]);
    Object.assign(feature, { shares, offered: commonest.slice(0, LEVELS_OFFERED) });
    return;
  }
  const sorted = sortedValues(feature, rows);
  let [low, high] = [quantile(sorted, 0.02), quantile(sorted, 0.98)];
  if (low === high) [low, high] = [sorted[0], sorted.at(-1)];
  const place = (value) => (high > low ? clamp((value - low) / (high - low), 0, 1) : 0.5);
  Object.assign(feature, { low, high, place, median: quantile(sorted, 0.5) });
}
