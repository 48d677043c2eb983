// A tree's clusters in depth-first order, the root first. Each is a run of positions.
// `order` lists the page's rows by position. If those are a sample, `places` has their positions,
// `counts` each group's members in each cluster, and `closed` those whose parts are left out.

class Tree {
  constructor(stored, table) {
    Object.assign(this, stored, { table });
    this.count = this.size.length;
    this.unfair = new Set(stored.unfair);
    this.position = new Int32Array(this.order.length);
    this.order.forEach((row, at) => (this.position[row] = this.places?.[at] ?? at));
    this.closed = new Set(stored.closed);
    // The size at which the picture ends.
    const least = [...this.closed].map((cluster) => this.size[cluster]).sort((a, b) => a - b);
    this.floor = least.length ? Math.max(1, least[Math.floor(least.length / 10)] / 2) : 1;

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

  /** How many of the page's rows come before a position. */
  rowsBefore(position) {
    if (!this.places) return position;
    let [low, high] = [0, this.places.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.places[middle] < position) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  rows(cluster) {
    const first = this.rowsBefore(this.start[cluster]);
    return this.order.slice(first, this.rowsBefore(this.end(cluster)));
  }

  /** A cluster's sum of `valueOf(row)`, in constant time once that function has been seen. */
  total(valueOf, cluster) {
    if (!this.sums.has(valueOf)) {
      const sums = new Float64Array(this.order.length + 1);
      this.order.forEach((row, at) => (sums[at + 1] = sums[at] + valueOf(row)));
      this.sums.set(valueOf, sums);
    }
    const sums = this.sums.get(valueOf);
    return sums[this.rowsBefore(this.end(cluster))] - sums[this.rowsBefore(this.start[cluster])];
  }

  members(cluster, group) {
    return this.counts?.[group][cluster] ?? this.total(this.table.groups[group].holds, cluster);
  }

  share(cluster, group) {
    return this.members(cluster, group) / this.size[cluster];
  }

  /** -1 below the group's bounds, 1 above them and 0 within, in exact arithmetic. */
  side(cluster, group) {
    const [members, size] = [BigInt(this.members(cluster, group)), BigInt(this.size[cluster])];
    const [lower, upper] = this.table.groups[group].exactBounds;
    // Each is how far the count lies beyond a bound, in rows times the bound's denominator.
    const short = size * BigInt(lower[0]) - members * BigInt(lower[1]);
    const over = members * BigInt(upper[1]) - size * BigInt(upper[0]);
    // Rounded bounds allow less than one row of that.
    const breaks = (by, bound) => (this.table.roundBounds ? by >= BigInt(bound[1]) : by > 0n);
    return breaks(short, lower) ? -1 : Number(breaks(over, upper));
  }
}
