// How one group's share is spread over all the clusters of a tree.

const HISTOGRAM_FRAME = { left: 52, right: 500, top: 22, bottom: 170 };

/** Each of its bins counts the clusters below, within and above the group's bounds. */
function histogram(tree, index) {
  const group = tree.table.groups[index];
  const { span, bins } = tree.histograms[index];
  const { left, right, top, bottom } = HISTOGRAM_FRAME;
  const most = Math.max(1, ...bins.flat());
  const power = 10 ** Math.floor(Math.log10(Math.max(1, most / 4)));
  const step = [1, 2, 5, 10].map((digit) => digit * power).find((each) => 4 * each >= most);
  const lines = Math.ceil(most / step);
  const x = (share) => left + (share / span) * (right - left);
  const y = (count) => bottom - (count / (lines * step)) * (bottom - top);

  // A bin that straddles a bound is split there, so that no bar is on the wrong side of it.
  const edges = [0, group.lower, group.upper, 1];
  const bar = (number, side, count) => {
    // Rounded bounds admit small clusters of any share.
    const [low, high] = side === 1 && group.isRounded ? [0, 1] : edges.slice(side);
    const edge = (at) => clamp((at * span) / bins.length, low, high);
    const from = edge(number);
    const to = edge(number + 1);
    const kind = side === 1 ? "within" : "outside";
    const width = Math.max(3, x(to) - x(from) - 1);
    const height = Math.max(1, bottom - y(count));
    const box = { x: x((from + to) / 2) - width / 2, y: bottom - height, width, height };
    const end = number === bins.length - 1 ? high : to;
    const shares = `${formatShare(from)} to ${formatShare(end)}`;
    const title = svg("title", {}, `${shares}: ${formatCount(count)} ${kind} the bounds`);
    return svg("rect", { ...box, class: kind, "data-count": count }, title);
  };
  const tick = (part) => {
    const label = `${formatValue(100 * part * span)}%${part === 1 && span < 1 ? "+" : ""}`;
    return svgText(x(part * span), 186, "middle", label);
  };
  const bars = bins.flatMap((bin, number) =>
    bin.flatMap((count, side) => (count ? [bar(number, side, count)] : [])),
  );
  const grid = Array.from({ length: lines + 1 }, (_, line) => [
    svg("line", { class: "grid", x1: left, x2: right, y1: y(line * step), y2: y(line * step) }),
    svgText(left - 6, y(line * step) + 4, "end", formatCount(line * step)),
  ]);
  const outside = bins.reduce((sum, [below, , above]) => sum + below + above, 0);
  const total = bins.flat().reduce((sum, count) => sum + count, 0);
  const { hasRows, fewestRows } = tree.table;
  const which = hasRows ? "clusters" : `clusters of ${fewestRows}+ rows`;
  const caption =
    `${formatCount(outside)} of ${formatCount(total)} ${which} ` +
    `outside the ${group.isRounded ? "rounded " : ""}bounds for ${group.label}`;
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
      svg("path", { class: "overall", d: `M ${x(group.share)} ${top} V ${bottom}` }),
      bars,
      [0, 0.25, 0.5, 0.75, 1].map(tick),
      svgText(left - 6, 10, "end", "clusters"),
      svgText(x(span / 2), 204, "middle", `share of ${group.label} in the cluster`),
    ),
  );
}
