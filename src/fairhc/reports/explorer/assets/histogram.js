// How one group's share is spread over all the clusters of a tree.

const BINS = 50;

/** For each bin of shares, how many clusters are within the group's bounds and how many not. */
function shareBins(tree, group) {
  const bins = Array.from({ length: BINS }, () => ({ within: 0, outside: 0 }));
  for (let cluster = 0; cluster < tree.count; cluster++) {
    const bin = Math.floor((tree.members(cluster, group) * BINS) / tree.size[cluster]);
    bins[Math.min(BINS - 1, bin)][tree.side(cluster, group) ? "outside" : "within"]++;
  }
  return bins;
}

function histogram(tree, index) {
  const group = tree.table.groups[index];
  const bins = shareBins(tree, index);
  const [left, right, top, bottom] = [52, 500, 22, 170];
  const most = Math.max(...bins.map((bin) => bin.within + bin.outside));
  const power = 10 ** Math.floor(Math.log10(Math.max(1, most / 4)));
  const step = [1, 2, 5, 10].map((digit) => digit * power).find((each) => 4 * each >= most);
  const lines = Math.ceil(most / step);
  const x = (share) => left + share * (right - left);
  const y = (count) => bottom - (count / (lines * step)) * (bottom - top);
  const text = (at, level, anchor, words) =>
    svg("text", { x: at, y: level, "text-anchor": anchor }, words);

  const bars = bins.flatMap((bin, number) => {
    const span = `${(100 * number) / BINS}% to ${(100 * (number + 1)) / BINS}%`;
    return ["within", "outside"]
      .filter((kind) => bin[kind])
      .map((kind) => {
        const height = Math.max(1, bottom - y(bin[kind]));
        const base = kind === "outside" ? y(bin.within) : bottom;
        const width = (right - left) / BINS - 1;
        const box = { class: kind, x: x(number / BINS) + 0.5, y: base - height, width, height };
        const title = `${span}: ${formatCount(bin[kind])} ${kind} the bounds`;
        return svg("rect", { ...box, "data-count": bin[kind] }, svg("title", {}, title));
      });
  });
  const grid = Array.from({ length: lines + 1 }, (_, line) => [
    svg("line", { class: "grid", x1: left, x2: right, y1: y(line * step), y2: y(line * step) }),
    text(left - 6, y(line * step) + 4, "end", formatCount(line * step)),
  ]);
  const outside = bins.reduce((sum, bin) => sum + bin.outside, 0);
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
