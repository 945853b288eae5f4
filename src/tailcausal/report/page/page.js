// Wiring the page together.

const HILL_PLOTS_A_PAGE = 12;
const [first, second] = [byId("first"), byId("second")];
const rows = all("tr[data-edge]").sort((a, b) => a.dataset.edge - b.dataset.edge);

// Fills the side panel, and marks in the graph what it speaks of.
function show(parts, chosen, { edges = [], separators = [] }) {
  [first.value, second.value] = [chosen[0], chosen[1] ?? ""];
  byId("details").replaceChildren(...parts);
  for (const marked of all(".chosen, .separator")) marked.classList.remove("chosen", "separator");
  const marked = [...chosen.map((v) => nodes[v]), ...edges.flatMap((edge) => [strokes[edge], rows[edge]])];
  for (const element of marked) element.classList.add("chosen");
  for (const v of separators) nodes[v].classList.add("separator");
  rescale();
}

function showVariable(v) {
  show(describeVariable(v), [v], { edges: edgesAt[v] });
}

function showEdge(edge) {
  const { source, target } = data.edges[edge];
  show(describeEdge(data.edges[edge], rows[edge]), [source, target], { edges: [edge] });
}

function showPair(a, b) {
  const edge = a === b ? undefined : edgesAt[a].find((number) => otherEnd(data.edges[number], a) === b);
  if (edge !== undefined && data.lags.at(-1) === 0) {
    showEdge(edge);
    [first.value, second.value] = [a, b];
    return;
  }
  const [parts, marks] = describePair(a, b, showEdge);
  show(parts, [a, b], marks);
}

function reveal() {
  const { top } = first.getBoundingClientRect();
  if (top < 0 || top > innerHeight / 2) first.closest("aside").scrollIntoView();
}

function setUpChoosing() {
  second.append(new Option("(none)", ""));
  for (const select of [first, second]) {
    select.append(...data.names.map((name, v) => new Option(name, v)));
    select.addEventListener("change", () => (second.value ? showPair(+first.value, +second.value) : showVariable(+first.value)));
  }
  setUpGraph((target, { shiftKey }) => {
    const { edge, pair, node } = target.closest(".edge, .node")?.dataset ?? {};
    if (edge) showEdge(+edge);
    if (pair) showPair(...pair.split(",").map(Number));
    if (node) shiftKey ? showPair(+first.value, +node) : showVariable(+node);
  });
  rows.forEach((row, edge) => row.addEventListener("click", () => (showEdge(edge), reveal())));
  document.addEventListener("click", ({ target }) => {
    if (target.dataset.variable) showVariable(+target.dataset.variable), reveal();
  });
  showVariable(data.focus);
}

// An edge without the number, such as an assumed one, is never filtered out.
function setUpFilters() {
  const sliders = all("[data-filter]");
  const firmOnly = byId("firm-only");
  const passes = (row) => !(firmOnly?.checked && row.dataset.grade === "tentative")
    && sliders.every(({ dataset, value }) => +(row.dataset[dataset.filter] || 1) >= +value);
  for (const input of all(".tools input")) {
    input.addEventListener("input", () => {
      for (const slider of sliders) slider.nextElementSibling.value = Number(slider.value).toFixed(2);
      rows.forEach((row, edge) => {
        row.hidden = !passes(row);
        strokes[edge].toggleAttribute("hidden", row.hidden);
      });
      byId("shown").textContent = `${count(rows.filter(passes).length)} of ${count(rows.length)} edges`;
    });
  }
}

function setUpSorting(sortable) {
  const headings = [...sortable.tHead.rows[0].cells];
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
    const body = sortable.tBodies[0];
    for (const row of [...body.rows].sort((a, b) => compare(a.cells[column], b.cells[column]))) body.append(row);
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
all("table.sortable").forEach(setUpSorting);
setUpHeatMap();
setUpHillPlots();
