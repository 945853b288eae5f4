// Draws the page from its address, and has each control write to the address.

const HILL_PLOTS_A_PAGE = 12;

const [panel, firstSelect, secondSelect] = [byId("panel"), byId("first"), byId("second")];
const filters = all(".tools input");
const edgeRows = all("tr[data-edge]").sort((a, b) => a.dataset.edge - b.dataset.edge);
const unsortedRows = new Map(all("table.sortable").map((one) => [one, [...one.tBodies[0].rows]]));

// Runs a part of the drawing only if its keys have changed, so that the rest keeps the focus.
const lastDrawn = new Map();
function whenChanged(keys, drawPart) {
  const [part, values] = [keys.join(), JSON.stringify(keys.map((key) => state[key]))];
  if (lastDrawn.get(part) !== values) drawPart();
  lastDrawn.set(part, values);
}

function draw() {
  const [a, b] = [variableAt("variable") ?? data.focus, variableAt("with")];
  const choice = ["variable", "with", "lag", ...filters.map(({ name }) => name)];
  drawControls(a, b);
  whenChanged([...choice, "view"], () => drawChoice(a, b));
  whenChanged([...choice, "view", "event"], () => drawEvent(a));
  drawWhatIf(a);
  for (const one of unsortedRows.keys()) whenChanged([one.id], () => drawOrder(one));
  whenChanged(["hill"], drawHillPlots);
  const open = unfolded();
  for (const one of all("details[id]")) one.open = open.has(one.id);
}

function drawControls(a, b) {
  [firstSelect.value, secondSelect.value] = [a, b ?? ""];
  for (const input of filters) {
    if (input.type === "checkbox") input.checked = Boolean(state[input.name]);
    else input.value = Number(state[input.name]) || 0;
    input.nextElementSibling?.replaceChildren(Number(input.value).toFixed(2));
  }
  byId("switch-view")?.replaceChildren(state.view === "diagram" ? "Map" : "Diagram");
}

function drawChoice(a, b) {
  const lag = state.lag === undefined ? undefined : Number(state.lag);
  const description = b === undefined ? describeVariable(a) : describeTwo(a, b, lag);
  const unknown = ["variable", "with"].filter((key) => key in state && variableAt(key) === undefined);
  replaceContent(byId("details"),
    unknown.map((key) => warning(`The address names “${state[key]}”, which is not in this report.`)),
    html("h3", { tabindex: -1 }, description.title),
    description.body);
  drawGraph(b === undefined ? [a] : [a, b], description);
  data.edges.forEach((edge, number) => {
    edgeRows[number].hidden = !isShown(edge);
    edgeRows[number].classList.toggle("chosen", Boolean(description.edges?.includes(edge)));
  });
  const [shown, total] = [data.edges.filter(isShown).length, counted(data.edges.length, "edge")];
  byId("shown").textContent = shown < data.edges.length ? `${count(shown)} of ${total}` : total;
}

const collator = new Intl.Collator("en", { numeric: true });

// A cell with a number has it in `data-value`. Missing numbers go last in either order.
function compareCells(a, b, sign) {
  const [x, y] = [a.dataset.value, b.dataset.value];
  if (x === undefined) return sign * collator.compare(a.textContent, b.textContent);
  return x && y ? sign * (x - y) : !x - !y;
}

function drawOrder(sortable) {
  const [headings, rows] = [[...sortable.tHead.rows[0].cells], [...unsortedRows.get(sortable)]];
  const order = Number(state[sortable.id]);
  const [column, sign] = [Math.abs(order) - 1, Math.sign(order)];
  for (const heading of headings) heading.ariaSort = null;
  if (column in headings) {
    headings[column].ariaSort = sign > 0 ? "ascending" : "descending";
    rows.sort((a, b) => compareCells(a.cells[column], b.cells[column], sign));
  }
  sortable.tBodies[0].append(...rows);
}

function drawHillPlots() {
  const start = Math.floor((variableAt("hill") ?? 0) / HILL_PLOTS_A_PAGE) * HILL_PLOTS_A_PAGE;
  byId("hill-page").value = start;
  replaceContent(byId("hill"), data.names.slice(start, start + HILL_PLOTS_A_PAGE).map((name, i) =>
    html("figure", {}, html("figcaption", {}, name), hillChart(data.hill[start + i]))));
}

// Brings the answer into view: beside the graph on a wide screen, and below it on a phone.
function revealPanel() {
  const { top } = panel.getBoundingClientRect();
  if (top < 0 || top > innerHeight / 2) panel.scrollIntoView();
}

// The link that was followed may be gone or far away, so the keyboard goes on from the answer.
function showChoice(choice) {
  choose(choice);
  revealPanel();
  panel.querySelector("h3").focus({ preventScroll: true });
}

function showSection(id) {
  const section = byId(id);
  if (!section) return;
  section.scrollIntoView();
  (section.querySelector("summary") ?? fill(section, { tabindex: -1 })).focus({ preventScroll: true });
}

function followLink(event) {
  const anchor = event.target.closest("a[href^='#']");
  if (!anchor || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  const wanted = Object.fromEntries(new URLSearchParams(anchor.hash.slice(1)));
  if (!wanted.section) {
    showChoice({ ...wanted, ...(wanted.open && withFold(wanted.open, true)) });
    return;
  }
  const isFold = byId(wanted.section).matches("details");
  update({ section: wanted.section, ...(isFold && withFold(wanted.section, true)) }, { step: true });
  showSection(wanted.section);
}

function listenToChoices() {
  secondSelect.append(new Option("(none)", ""));
  for (const select of [firstSelect, secondSelect]) {
    select.append(...data.names.map((name, v) => new Option(name, v)));
  }
  firstSelect.addEventListener("change", () => choose(choiceOf(firstSelect.value)));
  secondSelect.addEventListener("change", () => choose(choiceOf(firstSelect.value, secondSelect.value)));
  document.addEventListener("click", followLink);
  edgeRows.forEach((row, number) => row.addEventListener("click", ({ target }) => {
    if (!target.closest("a")) showChoice(choiceOfEdge(data.edges[number]));
  }));
}

function listenToViews() {
  for (const input of filters) {
    const value = () => (input.type === "checkbox" ? Number(input.checked) : input.valueAsNumber);
    input.addEventListener("input", () => update({ [input.name]: value() || null }));
  }
  byId("switch-view")?.addEventListener("click", () => update({ view: state.view ? null : "diagram" }));
  for (const sortable of unsortedRows.keys()) {
    [...sortable.tHead.rows[0].cells].forEach((heading, column) => heading.addEventListener("click", () =>
      update({ [sortable.id]: (heading.ariaSort === "ascending" ? -1 : 1) * (column + 1) })));
  }
  document.addEventListener("click", (event) => {
    const details = event.target.closest("summary")?.parentElement;
    if (!details) return;
    event.preventDefault();
    update(withFold(details.id, !details.open));
  });
}

function listenToDiagnostics() {
  const canvas = byId("tpdm");
  const pairAt = heatMap(canvas);
  canvas.addEventListener("mousemove", (event) => {
    const pair = pairAt(event);
    byId("cell").value = pair ? `${pair.map((v) => data.names[v]).join(" and ")}: ${tpdmEntry(...pair) ?? "unknown"}` : "";
  });
  canvas.addEventListener("click", (event) => {
    if (pairAt(event)) showChoice(choiceOf(...pairAt(event)));
  });
  const select = byId("hill-page");
  for (let start = 0; start < data.names.length; start += HILL_PLOTS_A_PAGE) {
    const names = data.names.slice(start, start + HILL_PLOTS_A_PAGE);
    select.append(new Option(`${names[0]} to ${names.at(-1)}`, start));
  }
  select.closest("p").hidden = select.length < 2;
  select.addEventListener("change", () => update({ hill: data.names[select.value] }));
}

listenToChoices();
listenToViews();
listenToDiagnostics();
drawFromAddress();
// A browser may put its own memory of the controls back when it returns to the page.
for (const change of ["hashchange", "pageshow"]) addEventListener(change, drawFromAddress);
// After a reload or Back, the browser returns to where the user had scrolled.
if (performance.getEntriesByType("navigation")[0]?.type === "navigate") {
  if (state.section) showSection(state.section);
  else if (state.variable) revealPanel();
}
