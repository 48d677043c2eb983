// Connects the controls to the pictures.

const stored = JSON.parse(byId("data").textContent);
const table = stored.table;
table.features = table.features.map((feature) => describeFeature(feature, table.hasRows));
for (const group of table.groups) {
  group.holds = (row) => table.codes[group.attribute][row] === group.code;
  group.isRounded = group.roundedEnds.includes(true);
}
const trees = stored.trees.map((tree) => new Tree(tree, table, tree === stored.trees.at(-1)));
const result = trees.at(-1);
const colourings = allColourings(table);
let chosen = [result, 0];

const icicles = trees.map(
  (tree, index) => new Icicle(byId(`tree-${index}`), tree, { hover, choose }),
);

function hover(tree, cluster) {
  showDetails(...(cluster < 0 ? chosen : [tree, cluster]));
}

function choose(tree, cluster, foundRow) {
  chosen = [tree, cluster, foundRow];
  for (const icicle of icicles) {
    icicle.chosenRows = cluster > 0 && icicle.tree !== tree ? tree.rows(cluster) : [];
    if (icicle.tree === tree) icicle.zoomTo(cluster);
    else icicle.drawOverlay();
  }
  showDetails(...chosen);
}

function colourBy(index) {
  const colouring = colourings[index];
  byId("colouring").value = index;
  byId("legend").replaceChildren(...colouring.legend());
  for (const icicle of icicles) {
    icicle.colouring = colouring;
    icicle.draw();
  }
  if (colouring.group === undefined) return;
  byId("histogram-group").value = index;
  byId("histograms").replaceChildren(...trees.map((tree) => histogram(tree, colouring.group)));
}

function findRow(event) {
  event.preventDefault();
  const typed = byId("find-row").value.trim();
  let row = table.ids.indexOf(typed);
  const loosely = (id) => id.trim().toLowerCase();
  if (row < 0) row = table.ids.findIndex((id) => loosely(id) === loosely(typed));
  const absent = table.isSample
    ? `${typed} is not in this page's sample. See clusters.csv.`
    : `No row is called ${typed}.`;
  byId("not-found").textContent = row < 0 && typed ? absent : "";
  if (row < 0) return;
  for (const icicle of icicles) icicle.zoomTo(icicle.tree.wider(icicle.tree.smallestHolding(row)));
  chosen = [result, result.smallestHolding(row), row];
  for (const icicle of icicles) {
    icicle.chosenRows = [row];
    icicle.drawOverlay();
  }
  showDetails(...chosen);
}

function showCut(index) {
  const count = stored.cuts[index].length;
  const labelled = stored.cuts[index].map((cluster, label) => ({ cluster, label }));
  const cut = labelled.filter(({ cluster }) => cluster >= 0); // The others are not shown.
  const open = (cluster) => {
    choose(result, cluster);
    byId("explore").scrollIntoView();
  };
  byId("cut").value = index;
  byId("cut").setAttribute("aria-valuetext", `${count} clusters`);
  for (const place of document.querySelectorAll(".cut-count")) place.textContent = count;
  byId("cut-table").replaceChildren(cutTable(result, cut, open));
  icicles.at(-1).cut = cut;
  icicles.at(-1).drawOverlay();
}

function showScatter(segments) {
  const scatter = new Scatter(byId("scatter"), segments, table, stored.clusterColours);
  for (const line of document.querySelectorAll("#profiles [data-label]")) {
    line.addEventListener("pointerenter", () => scatter.highlight(Number(line.dataset.label)));
    line.addEventListener("pointerleave", () => scatter.highlight(-1));
  }
}

function showPrice({ curve, chosen }, place) {
  const draw = () => place.replaceChildren(priceChart(curve, chosen, place.clientWidth));
  addEventListener("resize", draw);
  draw();
}

for (const section of new Set(colourings.map((colouring) => colouring.section))) {
  const options = colourings.map((colouring, value) =>
    colouring.section === section ? html("option", { value }, colouring.title) : null,
  );
  byId("colouring").append(html("optgroup", { label: section }, options));
}
byId("histogram-group").append(
  ...table.groups.map((group, value) => html("option", { value }, group.label)),
);
for (const id of ["colouring", "histogram-group"]) {
  byId(id).addEventListener("change", (event) => colourBy(Number(event.target.value)));
}
if (table.hasRows) byId("find").addEventListener("submit", findRow);

icicles[0].cut = stored.topClusters;
if (stored.scatter) showScatter(stored.scatter);
if (byId("price")) showPrice(stored.price, byId("price"));
colourBy(stored.firstGroup);
showDetails(...chosen);
if (stored.cuts.length) {
  byId("cut").addEventListener("input", (event) => showCut(Number(event.target.value)));
  showCut(stored.firstCut);
}
