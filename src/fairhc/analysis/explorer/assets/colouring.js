// What a cluster's colour means. No scale needs red to be told from green.

const WITHIN = "#d9dcdf";
const OUTSIDE = "#8a3b00";
const FEATURE_STOPS = ["#f1eef6", "#bcb5dc", "#8673b8", "#54278f", "#2a0a52"];

/** A function from 0..1 to a colour. */
function ramp(stops) {
  const channels = stops.map((stop) => [1, 3, 5].map((i) => parseInt(stop.slice(i, i + 2), 16)));
  const colours = Array.from({ length: 257 }, (_, step) => {
    const at = (step / 256) * (stops.length - 1);
    const from = channels[Math.floor(at)];
    const to = channels[Math.ceil(at)];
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
      ...(group.isRounded ? [html("span", {}, "rounded to whole rows")] : []),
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

/** `place(tree, cluster)` is from 0 to 1, or NaN for a cluster of which it is not known. */
function featureColouring(section, title, place, ends) {
  const colour = ramp(FEATURE_STOPS);
  return {
    section,
    title,
    colour(tree, cluster) {
      const fraction = place(tree, cluster);
      return Number.isNaN(fraction) ? WITHIN : colour(fraction);
    },
    legend: () => [scaleLegend(FEATURE_STOPS, ends)],
  };
}

function featureColourings(feature) {
  const { name, levels } = feature;
  if (levels) {
    return feature.offered.map((level) => {
      const place = (tree, cluster) => feature.share(tree, cluster, level);
      const title = `${name} = ${levels[level]}`;
      return featureColouring("Share of a level", title, place, ["0%", "100%"]);
    });
  }
  const place = (tree, cluster) => {
    const mean = feature.mean(tree, cluster);
    return Number.isNaN(mean) ? NaN : feature.place(mean);
  };
  const low = formatValue(feature.low, feature);
  const high = formatValue(feature.high, feature);
  return [featureColouring("Mean of a feature", `Mean ${name}`, place, [`≤ ${low}`, `≥ ${high}`])];
}

function allColourings(table) {
  return [
    ...table.groups.map((_, index) => shareColouring(table, index)),
    boundsColouring(),
    ...table.features.flatMap(featureColourings),
  ];
}
