// The panel that describes one cluster: its size, its mix and its typical feature values.

const ROWS_LISTED = 30;

function mixTable(tree, cluster) {
  const rows = tree.table.groups.map((group, index) => {
    const share = tree.share(cluster, index);
    const side = tree.side(cluster, index);
    const track = html(
      "div",
      { class: "track" },
      mark(side ? "bar outside" : "bar", 0, share),
      mark("allowed", group.lower, group.upper),
    );
    return html(
      "tr",
      {},
      html("th", { scope: "row" }, group.label),
      html("td", { class: "count" }, formatCount(tree.members(cluster, index))),
      html("td", { class: "share" }, formatShare(share)),
      html("td", { class: "picture" }, track),
      html("td", { class: "side" }, ["▼ low", "", "▲ high"][side + 1]),
    );
  });
  return html("table", { class: "mix" }, rows);
}

function numberCells(feature, rows) {
  const [lower, median, upper] = quartiles(feature, rows);
  if (Number.isNaN(median)) return ["–", null];
  const title =
    `Middle half: ${formatValue(lower, feature)} to ${formatValue(upper, feature)}. ` +
    `Median of all rows: ${formatValue(feature.median, feature)}.`;
  const track = html(
    "div",
    { class: "track", title },
    mark("middle", feature.place(lower), feature.place(upper)),
    mark("overall", feature.place(feature.median)),
    mark("median", feature.place(median)),
  );
  return [formatValue(median, feature), track];
}

function levelCells(feature, rows) {
  const { name, level, share } = commonestLevel(feature, rows);
  if (Number.isNaN(share)) return ["–", null];
  const overall = feature.shares[level];
  const title = `${formatShare(share)} here, and ${formatShare(overall)} of all rows.`;
  return [
    html("span", { class: "level", title: name }, name),
    html("div", { class: "track", title }, mark("middle", 0, share), mark("overall", overall)),
  ];
}

function featureTable(features, rows) {
  const lines = features.map((feature) => {
    const [value, track] = (feature.levels ? levelCells : numberCells)(feature, rows);
    return html(
      "tr",
      {},
      html("th", { scope: "row" }, feature.name),
      html("td", { class: "value" }, value),
      html("td", { class: "picture" }, track),
    );
  });
  return html("table", { class: "typical" }, lines);
}

function rowList(table, held, size, found) {
  let rows = held.slice(0, ROWS_LISTED);
  if (found !== undefined && !rows.includes(found)) rows = [found, ...rows.slice(1)];
  const more = size - rows.length;
  const item = (row) => {
    const groups = table.groups.filter((group) => group.holds(row)).map((group) => group.label);
    return html(row === found ? "mark" : "span", { title: groups.join(", ") }, table.ids[row]);
  };
  const rest = more ? html("em", {}, `and ${formatCount(more)} more`) : null;
  return html("p", { class: "members" }, rows.map(item), rest);
}

/** `found` is a row to point out, if the user searched for one. */
function showDetails(tree, cluster, found) {
  const size = tree.size[cluster];
  const parts = tree.children(cluster);
  const lone = size - parts.reduce((sum, part) => sum + tree.size[part], 0);
  const isUnfair = tree.unfair.has(cluster);
  const sizes = parts.slice(0, 6).map((part) => formatCount(tree.size[part]));
  const split = parts.length
    ? `Splits into ${sizes.join(" + ")}${parts.length > 6 ? " + …" : ""}` +
      (lone ? `, and ${formatRows(lone)} left alone.` : ".")
    : tree.closed.has(cluster)
      ? "Its parts are in the tree files."
      : "Not split further.";
  const { table } = tree;
  const rows = tree.rows(cluster);
  const heading = (text, key) => html("h4", {}, text, html("small", {}, key));
  const hasLevels = table.features.some((feature) => feature.levels);
  const typical = [
    heading(
      hasLevels ? "Median or commonest" : "Medians",
      table.isSample
        ? `estimated on ${formatRows(rows.length)}`
        : `${hasLevels ? "" : "bar: middle half; "}line: all rows`,
    ),
    featureTable(table.features, rows),
  ];

  byId("details").replaceChildren(
    html("p", { class: "kicker" }, tree.title),
    html(
      "h3",
      {},
      html("span", { class: "size" }, formatRows(size)),
      html(
        "span",
        { class: isUnfair ? "badge bad" : "badge good" },
        isUnfair ? "✕ out of bounds" : "✓ within bounds",
      ),
    ),
    html("p", { class: "quiet" }, `${formatShare(size / tree.size[0])} of the table. ${split}`),
    heading("Mix", `box: allowed shares${table.roundBounds ? ", before rounding" : ""}`),
    mixTable(tree, cluster),
    ...(table.features.length ? typical : []),
    heading("Rows", table.idName),
    rowList(table, rows, size, found),
  );
}
