// A tree's clusters in depth-first order, the root first. Each is a run of positions in `order`.

class Tree {
  constructor(stored, table) {
    Object.assign(this, stored, { table });
    this.count = this.size.length;
    this.unfair = new Set(stored.unfair);
    this.position = new Int32Array(this.order.length);
    this.order.forEach((row, position) => (this.position[row] = position));

    this.parent = new Int32Array(this.count).fill(-1);
    this.after = new Int32Array(this.count).fill(this.count); // First cluster outside each one.
    const open = [];
    for (let cluster = 0; cluster < this.count; cluster++) {
      while (open.length && this.end(open.at(-1)) <= this.start[cluster]) {
        this.after[open.pop()] = cluster;
      }
      if (open.length) this.parent[cluster] = open.at(-1);
      open.push(cluster);
    }
    this.sums = new Map();
  }

  end(cluster) {
    return this.start[cluster] + this.size[cluster];
  }

  isBottom(cluster) {
    return this.after[cluster] === cluster + 1;
  }

  children(cluster) {
    const found = [];
    for (let child = cluster + 1; child < this.after[cluster]; child = this.after[child]) {
      found.push(child);
    }
    return found;
  }

  /** The child cluster that covers a position, or -1 if that row is a child itself. */
  childAt(cluster, position) {
    for (let child = cluster + 1; child < this.after[cluster]; child = this.after[child]) {
      if (this.start[child] <= position && position < this.end(child)) return child;
    }
    return -1;
  }

  smallestHolding(row) {
    let cluster = 0;
    for (let child = 0; child >= 0; child = this.childAt(cluster, this.position[row])) {
      cluster = child;
    }
    return cluster;
  }

  /** The nearest ancestor that is clearly larger, as a deep tree sheds one row at a time. */
  wider(cluster) {
    let above = cluster;
    while (above > 0 && this.size[above] < 1.25 * this.size[cluster]) above = this.parent[above];
    return above;
  }

  rows(cluster) {
    return this.order.slice(this.start[cluster], this.end(cluster));
  }

  /** A cluster's sum of `valueOf(row)`, in constant time once `key` has been seen. */
  total(key, valueOf, cluster) {
    if (!this.sums.has(key)) {
      const sums = new Float64Array(this.order.length + 1);
      this.order.forEach((row, position) => (sums[position + 1] = sums[position] + valueOf(row)));
      this.sums.set(key, sums);
    }
    const sums = this.sums.get(key);
    return sums[this.end(cluster)] - sums[this.start[cluster]];
  }

  members(cluster, group) {
    return this.total(group, (row) => this.table.groupOf[row] === group, cluster);
  }

  share(cluster, group) {
    return this.members(cluster, group) / this.size[cluster];
  }

  mean(cluster, feature) {
    return this.total(feature, (row) => feature.values[row], cluster) / this.size[cluster];
  }

  /** -1 below the group's bounds, 1 above them and 0 within, in exact arithmetic. */
  side(cluster, group) {
    const [members, size] = [BigInt(this.members(cluster, group)), BigInt(this.size[cluster])];
    const [lower, upper] = this.table.groups[group].exactBounds;
    if (members * BigInt(lower[1]) < size * BigInt(lower[0])) return -1;
    return members * BigInt(upper[1]) > size * BigInt(upper[0]) ? 1 : 0;
  }

  /** The lower quartile, median and upper quartile of a feature. */
  quartiles(cluster, feature) {
    const values = new Float64Array(this.size[cluster]);
    for (let i = 0, at = this.start[cluster]; i < values.length; i++, at++) {
      values[i] = feature.values[this.order[at]];
    }
    values.sort();
    return [0.25, 0.5, 0.75].map((fraction) => quantile(values, fraction));
  }
}

function quantile(sorted, fraction) {
  const at = fraction * (sorted.length - 1);
  const below = sorted[Math.floor(at)];
  return below + (at % 1) * (sorted[Math.ceil(at)] - below);
}

/** Give a feature its median, and the span of its scale, which leaves out extreme values. */
function describeFeature(feature) {
  const sorted = Float64Array.from(feature.values).sort();
  let [low, high] = [quantile(sorted, 0.02), quantile(sorted, 0.98)];
  if (low === high) [low, high] = [sorted[0], sorted.at(-1)];
  const place = (value) => (high > low ? clamp((value - low) / (high - low), 0, 1) : 0.5);
  Object.assign(feature, { low, high, place, median: quantile(sorted, 0.5) });
}
