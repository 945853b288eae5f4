// Wiring the page together.

const HILL_PLOTS_A_PAGE = 12;
const [first, second] = [byId("first"), byId("second")];
const all = (selector) => [...document.querySelectorAll(selector)];
const [nodes, strokes, rows] = [all("g[data-node]"), all("g[data-edge]"), all("tr[data-edge]")];

function show(parts, pair, { edge, separators = [] }) {
  [first.value, second.value] = pair;
  byId("details").replaceChildren(...parts);
  for (const marked of all(".chosen, .separator")) marked.classList.remove("chosen", "separator");
  for (const element of [...pair.map((v) => nodes[v]), strokes[edge], rows[edge]]) element?.classList.add("chosen");
  for (const v of separators) nodes[v].classList.add("separator");
}

function showEdge(edge) {
  const { source, target } = data.edges[edge];
  show(describeEdge(data.edges[edge], rows[edge]), [source, target], { edge });
}

function showPair(a, b) {
  const edge = data.edges.findIndex((e) => (e.source === a && e.target === b) || (e.source === b && e.target === a));
  if (edge >= 0 && data.lags.at(-1) === 0) {
    showEdge(edge);
    [first.value, second.value] = [a, b];
    return;
  }
  const [parts, separators] = describePair(a, b, showEdge);
  show(parts, [a, b], { separators });
}

const reveal = () => byId("details").scrollIntoView({ block: "nearest" });

function setUpChoosing() {
  for (const select of [first, second]) {
    select.append(...data.names.map((name, v) => new Option(name, v)));
    select.addEventListener("change", () => showPair(+first.value, +second.value));
  }
  // Two clicks on nodes choose a pair.
  let waiting = null;
  makeMovable(byId("graph"), (target) => {
    const { edge, pair, node } = target.closest("g")?.dataset ?? {};
    if (edge) showEdge(+edge);
    if (pair) showPair(...pair.split(",").map(Number));
    if (node && waiting !== null) showPair(waiting, +node);
    else if (node) show([html("h3", {}, data.names[node]), html("p", {}, "Now choose a second variable.")], [node, node], {});
    waiting = node && waiting === null ? +node : null;
  });
  rows.forEach((row, edge) => row.addEventListener("click", () => (showEdge(edge), reveal())));
  const strengths = rows.map((row) => +row.dataset.ptcc);
  if (rows.length) showEdge(strengths.indexOf(strengths.reduce((a, b) => Math.max(a, b))));
  else showPair(0, Math.min(1, data.names.length - 1));
}

// An edge without the number, such as an assumed one, is never filtered out.
function setUpFilters() {
  const sliders = all("[data-filter]");
  const passes = (row) => sliders.every(({ dataset, value }) => +(row.dataset[dataset.filter] || 1) >= +value);
  for (const slider of sliders) {
    slider.addEventListener("input", () => {
      slider.nextElementSibling.value = Number(slider.value).toFixed(2);
      rows.forEach((row, edge) => {
        row.hidden = !passes(row);
        strokes[edge].toggleAttribute("hidden", row.hidden);
      });
      byId("shown").textContent = `${count(rows.filter(passes).length)} of ${count(rows.length)} edges`;
    });
  }
}

function setUpSorting() {
  const headings = all("#edges th");
  const collator = new Intl.Collator("en", { numeric: true });
  headings.forEach((heading, column) => heading.addEventListener("click", () => {
    const sign = heading.ariaSort === "ascending" ? -1 : 1;
    for (const other of headings) other.ariaSort = null;
    heading.ariaSort = sign > 0 ? "ascending" : "descending";
    const compare = (a, b) => {
      const [x, y] = [a.dataset.value, b.dataset.value];
      if (x === undefined) return sign * collator.compare(a.textContent, b.textContent);
      // Missing numbers go last either way.
      return x && y ? sign * (x - y) : !x - !y;
    };
    const body = byId("edges").tBodies[0];
    for (const row of [...rows].sort((a, b) => compare(a.cells[column], b.cells[column]))) body.append(row);
  }));
}

function setUpHeatMap() {
  const canvas = byId("tpdm");
  const pairAt = heatMap(canvas);
  canvas.addEventListener("mousemove", (event) => {
    const pair = pairAt(event);
    byId("cell").value = pair ? `${pair.map((v) => data.names[v]).join(" and ")}: ${tpdmEntry(...pair) ?? "unknown"}` : "";
  });
  canvas.addEventListener("click", (event) => {
    const pair = pairAt(event);
    if (pair) showPair(...pair), reveal();
  });
}

function setUpHillPlots() {
  const select = byId("hill-page");
  const namesFrom = (start) => data.names.slice(start, start + HILL_PLOTS_A_PAGE);
  for (let start = 0; start < data.names.length; start += HILL_PLOTS_A_PAGE) {
    select.append(new Option(`${namesFrom(start)[0]} to ${namesFrom(start).at(-1)}`, start));
  }
  const draw = (start) => byId("hill").replaceChildren(...namesFrom(start).map((name, i) =>
    html("figure", {}, html("figcaption", {}, name), hillChart(data.hill[start + i]))));
  select.closest("p").hidden = select.length < 2;
  select.addEventListener("change", () => draw(+select.value));
  draw(0);
}

setUpChoosing();
setUpFilters();
setUpSorting();
setUpHeatMap();
setUpHillPlots();
