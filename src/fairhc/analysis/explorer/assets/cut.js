// The table of flat clusters that a cut of the tree gives.

const CLUSTERS_LISTED = 100;

/** `cut` lists { cluster, label }, without the `lone` rows. `choose` gets the cluster picked. */
function cutTable(tree, cut, lone, choose) {
  const { groups, features } = tree.table;
  const heads = (names) => names.map((name) => html("th", {}, name));
  const shade = ramp(["#ffffff", "#b3aad8"]);
  const line = ({ cluster, label }) => {
    const shares = groups.map((_, group) => {
      const sign = ["▼ ", "", "▲ "][tree.side(cluster, group) + 1];
      return html("td", { class: sign && "side" }, sign + formatShare(tree.share(cluster, group)));
    });
    const rows = tree.rows(cluster);
    const medians = features.map((feature) => {
      if (feature.levels) return html("td", {}, commonestLevel(feature, rows).name);
      const median = quartiles(feature, rows)[1];
      const background = shade(feature.place(median));
      return html("td", { style: { background } }, formatValue(median, feature));
    });
    const name = html("button", { onclick: () => choose(cluster) }, `Cluster ${label}`);
    const size = html("td", {}, formatCount(tree.size[cluster]));
    return html("tr", {}, html("th", { scope: "row" }, name), size, shares, medians);
  };
  const typical = features.some((f) => f.levels) ? "Median, or commonest level" : "Median";
  const more = cut.length - CLUSTERS_LISTED;
  return html(
    "table",
    { class: "numbers" },
    html(
      "caption",
      {},
      more > 0 ? `${formatCount(more)} more clusters are in clusters.csv. ` : null,
      lone > 0 ? `Not listed: ${formatRows(lone)} that the cut leaves alone.` : null,
    ),
    html(
      "thead",
      {},
      html(
        "tr",
        { class: "over" },
        html("td", { colspan: 2 }),
        html("th", { colspan: groups.length }, "Share"),
        features.length ? html("th", { colspan: features.length }, typical) : null,
      ),
      html(
        "tr",
        {},
        heads(["", "rows", ...groups.map((group) => group.label), ...features.map((f) => f.name)]),
      ),
    ),
    html("tbody", {}, cut.slice(0, CLUSTERS_LISTED).map(line)),
  );
}
