// The variance that the tree's cuts explain, beside k-means, against the number of clusters.

const PRICE_FRAME = { left: 64, rightMargin: 16, top: 12, bottom: 300 };

/** `chosen` is the result's number of clusters, and `width` the room in pixels. */
function priceChart(curve, chosen, width) {
  const { left, top, bottom } = PRICE_FRAME;
  const right = width - PRICE_FRAME.rightMargin;
  const first = curve[0].clusters;
  const last = curve.at(-1).clusters;
  const highest = Math.max(0.01, ...curve.map((point) => point.k_means));
  const [, step] = ticks(0, highest, 5);
  const ceiling = Math.ceil(highest / step - 1e-9) * step;
  const x = (count) => left + 14 + ((count - first) / (last - first || 1)) * (right - left - 14);
  const y = (share) => bottom - (share / ceiling) * (bottom - top);
  const line = (points, key) => points.map((point) => `${x(point.clusters)},${y(point[key])}`);

  const grid = Array.from({ length: Math.round(ceiling / step) + 1 }, (_, at) => [
    svg("line", { class: "grid", x1: left, x2: right, y1: y(at * step), y2: y(at * step) }),
    svgText(left - 6, y(at * step) + 4, "end", `${formatValue(100 * at * step)}%`),
  ]);
  // Labels thin out where they would touch, and the result always keeps its own.
  const every = Math.ceil(32 / (x(first + 1) - x(first)));
  const marks = curve.flatMap(({ clusters, fair, k_means: kMeans, price }) => {
    const words = `${clusters} clusters: ${formatShare(fair)}, and k-means ${formatShare(kMeans)}`;
    const at = x(clusters);
    const isChosen = clusters === chosen;
    const dot = (kind, share, r) =>
      svg("circle", { class: kind, cx: at, cy: y(share), r }, svg("title", {}, words));
    const labels = svg(
      "g",
      { class: isChosen ? "chosen" : "" },
      svgText(at, bottom + 18, "middle", String(clusters)),
      svgText(at, bottom + 36, "middle", price),
    );
    return [
      dot("k-means", kMeans, 2.5),
      dot("fair", fair, isChosen ? 6 : 3.5),
      (clusters - chosen) % every === 0 ? labels : null,
    ];
  });
  const marker = svg("path", { class: "overall", d: `M ${x(chosen)} ${top} V ${bottom}` });
  const label = "Variance explained by the number of clusters";
  const gap = [...line(curve, "fair"), ...line([...curve].reverse(), "k_means")];
  return svg(
    "svg",
    { viewBox: `0 0 ${width} ${bottom + 44}`, role: "img", "aria-label": label },
    grid.flat(),
    svg("polygon", { class: "gap", points: gap.join(" ") }),
    chosen >= first && chosen <= last ? marker : null,
    svg("polyline", { class: "k-means", points: line(curve, "k_means").join(" ") }),
    svg("polyline", { class: "fair", points: line(curve, "fair").join(" ") }),
    marks,
    svgText(left - 6, bottom + 18, "end", "clusters"),
    svgText(left - 6, bottom + 36, "end", "price"),
  );
}
