// How one group's share is spread over all the clusters of a tree.

const BINS = 50;

/** For each bin of shares, the clusters below, within and above the group's bounds. */
function shareBins(tree, group) {
  const bins = Array.from({ length: BINS }, () => [0, 0, 0]);
  for (let cluster = 0; cluster < tree.count; cluster++) {
    const bin = Math.floor((tree.members(cluster, group) * BINS) / tree.size[cluster]);
    bins[Math.min(BINS - 1, bin)][tree.side(cluster, group) + 1]++;
  }
  return bins;
}

function histogram(tree, index) {
  const group = tree.table.groups[index];
  const bins = shareBins(tree, index);
  const [left, right, top, bottom] = [52, 500, 22, 170];
  const most = Math.max(...bins.flat());
  const power = 10 ** Math.floor(Math.log10(Math.max(1, most / 4)));
  const step = [1, 2, 5, 10].map((digit) => digit * power).find((each) => 4 * each >= most);
  const lines = Math.ceil(most / step);
  const x = (share) => left + share * (right - left);
  const y = (count) => bottom - (count / (lines * step)) * (bottom - top);
  const text = (at, level, anchor, words) =>
    svg("text", { x: at, y: level, "text-anchor": anchor }, words);

  // A bin that straddles a bound is split there, so that no bar is on the wrong side of it.
  const edges = [0, group.lower, group.upper, 1];
  const bar = (number, side, count) => {
    const [from, to] = [number, number + 1].map((at) => clamp(at / BINS, edges[side], edges[side + 1]));
    const kind = side === 1 ? "within" : "outside";
    const [width, height] = [Math.max(2, x(to) - x(from) - 1), Math.max(1, bottom - y(count))];
    const box = { class: kind, x: x((from + to) / 2) - width / 2, y: bottom - height, width, height };
    const title = `${formatShare(from)} to ${formatShare(to)}: ${formatCount(count)} ${kind} the bounds`;
    return svg("rect", { ...box, "data-count": count }, svg("title", {}, title));
  };
  const bars = bins.flatMap((bin, number) =>
    bin.flatMap((count, side) => (count ? [bar(number, side, count)] : [])),
  );
  const grid = Array.from({ length: lines + 1 }, (_, line) => [
    svg("line", { class: "grid", x1: left, x2: right, y1: y(line * step), y2: y(line * step) }),
    text(left - 6, y(line * step) + 4, "end", formatCount(line * step)),
  ]);
  const outside = bins.reduce((sum, [below, , above]) => sum + below + above, 0);
  const caption =
    `${formatCount(outside)} of ${formatCount(tree.count)} clusters ` +
    `outside the bounds for ${group.label}`;
  const band = { x: x(group.lower), width: x(group.upper) - x(group.lower) };

  return html(
    "figure",
    {},
    html("figcaption", {}, html("b", {}, tree.name), " ", html("span", {}, caption)),
    svg(
      "svg",
      { viewBox: "0 0 520 208", role: "img", "aria-label": caption },
      svg("rect", { class: "band", ...band, y: top, height: bottom - top }),
      grid.flat(),
      svg("line", { class: "overall", x1: x(group.share), x2: x(group.share), y1: top, y2: bottom }),
      bars,
      [0, 0.25, 0.5, 0.75, 1].map((share) => text(x(share), 186, "middle", `${100 * share}%`)),
      text(left - 6, 10, "end", "clusters"),
      text(x(0.5), 204, "middle", `share of ${group.label} in the cluster`),
    ),
  );
}
