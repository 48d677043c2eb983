// What a cluster's colour means. No scale needs red to be told from green.

const WITHIN = "#d9dcdf";
const OUTSIDE = "#8a3b00";
const FEATURE_STOPS = ["#f1eef6", "#bcb5dc", "#8673b8", "#54278f", "#2a0a52"];

/** A function from 0..1 to a colour. */
function ramp(stops) {
  const channels = stops.map((stop) => [1, 3, 5].map((i) => parseInt(stop.slice(i, i + 2), 16)));
  const colours = Array.from({ length: 257 }, (_, step) => {
    const at = (step / 256) * (stops.length - 1);
    const [from, to] = [channels[Math.floor(at)], channels[Math.ceil(at)]];
    return `rgb(${from.map((value, i) => Math.round(value + (at % 1) * (to[i] - value)))})`;
  });
  return (fraction) => colours[Math.round(256 * clamp(fraction, 0, 1))];
}

function scaleLegend(stops, labels, ...marks) {
  const background = `linear-gradient(to right, ${stops.join(", ")})`;
  return html(
    "div",
    { class: "scale" },
    html("div", { class: "ramp", style: { background } }, marks),
    html("div", { class: "ends" }, labels.map((label) => html("span", {}, label))),
  );
}

/** Grey at the group's share of the whole table, orange below it and blue above. */
function shareColouring(table, index) {
  const group = table.groups[index];
  const colour = ramp(table.shareStops);
  // Logarithmic above, or a rare group at ten times its share would still look grey.
  const place = (share) =>
    share < group.share ? share / group.share / 2 : 1 - Math.log(share) / Math.log(group.share) / 2;
  return {
    group: index,
    section: "Share of a group",
    title: `Share of ${group.label}`,
    colour: (tree, cluster) => colour(place(tree.share(cluster, index))),
    legend: () => [
      scaleLegend(
        table.shareStops,
        ["0%", `${formatShare(group.share)} overall`, "100%"],
        mark("allowed", place(group.lower), place(group.upper)),
      ),
      html("span", {}, `Allowed: ${formatShare(group.lower)} to ${formatShare(group.upper)}`),
      ...(table.roundBounds ? [html("span", {}, "rounded to whole rows")] : []),
    ],
  };
}

function boundsColouring() {
  const swatch = (background, text) =>
    html("span", {}, html("i", { class: "swatch", style: { background } }), text);
  return {
    section: "Fairness",
    title: "Within bounds or not",
    colour: (tree, cluster) => (tree.unfair.has(cluster) ? OUTSIDE : WITHIN),
    legend: () => [swatch(WITHIN, "Every group within bounds"), swatch(OUTSIDE, "Out of bounds")],
  };
}

/** By the mean of `valueOf` over the rows that are `known`, which `place` puts on the scale. */
function meanColouring(section, title, valueOf, known, place, ends) {
  const colour = ramp(FEATURE_STOPS);
  return {
    section,
    title,
    colour(tree, cluster) {
      const mean = tree.total(valueOf, cluster) / tree.total(known, cluster);
      return Number.isNaN(mean) ? WITHIN : colour(place(mean));
    },
    legend: () => [scaleLegend(FEATURE_STOPS, ends)],
  };
}

function featureColourings(feature) {
  const { name, values, levels } = feature;
  if (!levels) {
    const [low, high] = [feature.low, feature.high].map((end) => formatValue(end, feature));
    const ends = [`≤ ${low}`, `≥ ${high}`];
    const [valueOf, known] = [(row) => values[row], (row) => values[row] !== null];
    const title = `Mean ${name}`;
    return [meanColouring("Mean of a feature", title, valueOf, known, feature.place, ends)];
  }
  const known = (row) => values[row] >= 0;
  return feature.offered.map((level) => {
    const [title, has] = [`${name} = ${levels[level]}`, (row) => values[row] === level];
    return meanColouring("Share of a level", title, has, known, (share) => share, ["0%", "100%"]);
  });
}

function allColourings(table) {
  return [
    ...table.groups.map((_, index) => shareColouring(table, index)),
    boundsColouring(),
    ...table.features.flatMap(featureColourings),
  ];
}
