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

function featureTable(tree, cluster) {
  const rows = tree.table.features.map((feature) => {
    const [lower, median, upper] = tree.quartiles(cluster, feature);
    const title =
      `Middle half: ${formatValue(lower)} to ${formatValue(upper)}. ` +
      `Median of all rows: ${formatValue(feature.median)}.`;
    const track = html(
      "div",
      { class: "track", title },
      mark("middle", feature.place(lower), feature.place(upper)),
      mark("overall", feature.place(feature.median)),
      mark("median", feature.place(median)),
    );
    return html(
      "tr",
      {},
      html("th", { scope: "row" }, feature.name),
      html("td", { class: "value" }, formatValue(median)),
      html("td", { class: "picture" }, track),
    );
  });
  return html("table", { class: "typical" }, rows);
}

function rowList(tree, cluster, found) {
  const { ids, groups, groupOf } = tree.table;
  const first = tree.start[cluster];
  let rows = tree.order.slice(first, Math.min(first + ROWS_LISTED, tree.end(cluster)));
  if (found !== undefined && !rows.includes(found)) rows = [found, ...rows.slice(1)];
  const more = tree.size[cluster] - rows.length;
  const item = (row) =>
    html(row === found ? "mark" : "span", { title: groups[groupOf[row]].label }, ids[row]);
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
    : "Not split further.";
  const heading = (text, key) => html("h4", {}, text, html("small", {}, key));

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
    heading("Mix", "box: allowed shares"),
    mixTable(tree, cluster),
    heading("Medians", "bar: middle half; line: all rows"),
    featureTable(tree, cluster),
    heading("Rows", tree.table.idName),
    rowList(tree, cluster, found),
  );
}
