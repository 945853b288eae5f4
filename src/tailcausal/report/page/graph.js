// The graph has two looks. From near, names stand in boxes, as in the figures. From far, and on a
// map, variables are dots, and names and arrowheads keep their size on the screen.

const SMALLEST_TEXT = 10.5;
// A press chooses the nearest dot within so many pixels. A finger is less exact than a mouse.
const REACH = { touch: 30, other: 10 };

const graph = byId("graph");
const nodes = all("g.node");
// The edges that were found, and then those of the true graph that were missed.
const strokes = all("g.edge");
const drawnEdges = [...data.edges, ...data.missed];
const { diagram, map, bends, fontSize } = data.drawing;
const labels = measureLabels(`12px ${getComputedStyle(graph).fontFamily}`);
let view = null;
let chosenNodes = [];

const dots = nodes.map((node) => {
  const [line, label] = [svg("line"), svg("text")];
  const element = svg("g", { class: "far" }, line, svg("circle", { r: nodes.length > 100 ? 3 : 4.5 }), label);
  node.append(element);
  return { element, line, label };
});

const lines = strokes.map((stroke) => {
  const paths = [...stroke.querySelectorAll(".near path")].map((path) => path.cloneNode());
  stroke.querySelector(".far").prepend(...paths);
  return { paths, mark: stroke.querySelector(".mark") };
});

// Only where two variables have several edges does a line bend. A loop is not drawn from far.
function layLines() {
  drawnEdges.forEach(({ source, target }, number) => {
    const [[x0, y0], [x1, y1]] = [view.points[source], view.points[target]];
    const [dx, dy, bend] = [x1 - x0, y1 - y0, bends[number]];
    const [x, y] = [x0 + dx / 2 - bend * dy, y0 + dy / 2 + bend * dx];
    const line = lines[number];
    for (const path of line.paths) path.setAttribute("d", `M${x0} ${y0}Q${x - bend * dy} ${y + bend * dx} ${x1} ${y1}`);
    line.place = `translate(${x} ${y}) rotate(${(Math.atan2(dy, dx) * 180) / Math.PI})`;
    line.length = Math.hypot(dx, dy);
  });
}

// Each variable's place in pixels from the corner of the graph's frame.
function centresInFrame() {
  const [{ a: pixels, e, f }, { left, top }] = [graph.getScreenCTM(), graph.getBoundingClientRect()];
  return view.points.map(([x, y]) => [x * pixels + e - left, y * pixels + f - top]);
}

// Returns how many of the dots in view have no room for their name.
function drawLabels() {
  const places = placeLabels(centresInFrame(), labels, graph.getBoundingClientRect(), chosenNodes);
  dots.forEach(({ line, label }, v) => {
    const place = places.get(v);
    label.toggleAttribute("hidden", !place);
    line.toggleAttribute("hidden", !place?.line);
    if (place) fill(label, { x: place.dx, y: place.dy }).textContent = place.text;
    if (place?.line) fill(line, { x2: place.line[0], y2: place.line[1] });
  });
  return [...places.values()].filter((place) => !place).length;
}

function drawScaleBar(pixels) {
  const bar = byId("scale-bar");
  bar.hidden = view !== map;
  if (bar.hidden) return;
  const kilometres = linearTicks(0, (250 / pixels) * map.kilometres)[1];
  bar.style.width = `${(kilometres / map.kilometres) * pixels}px`;
  bar.textContent = `${amount(kilometres)} km`;
}

function rescale() {
  const pixels = graph.getScreenCTM().a;
  const far = view === map || fontSize * pixels < SMALLEST_TEXT;
  graph.classList.toggle("far", far);
  drawScaleBar(pixels);
  const unnamed = far ? drawLabels() : 0;
  byId("unnamed").textContent = unnamed ? `Zoom in for ${counted(unnamed, "more name")}.` : "";
  if (!far) return;
  dots.forEach(({ element }, v) => fill(element, { transform: `translate(${view.points[v]}) scale(${1 / pixels})` }));
  for (const { mark, place, length } of lines) {
    fill(mark, { transform: `${place} scale(${Math.min(1 / pixels, length / 20)})` });
  }
}

// A name or a box counts as its variable, unless the press is closer still to another's dot.
function variablePressed({ clientX, clientY, pointerType, target }) {
  const { left, top } = graph.getBoundingClientRect();
  const distances = centresInFrame().map(([x, y]) => Math.hypot(left + x - clientX, top + y - clientY));
  const least = Math.min(...distances);
  const under = nodes.indexOf(target.closest(".node"));
  if (under >= 0 && (least > REACH.other || !graph.classList.contains("far"))) return under;
  return least <= (REACH[pointerType] ?? REACH.other) ? distances.indexOf(least) : undefined;
}

function pick(press, { shiftKey }) {
  const v = variablePressed(press);
  const edge = drawnEdges[strokes.indexOf(press.target.closest(".edge"))];
  if (v !== undefined) choose(shiftKey ? choiceOf(chosenNodes[0], v) : choiceOf(v));
  else if (edge) choose(choiceOfEdge(edge));
  else return;
  revealPanel();
}

const setArea = makeMovable(graph, pick, rescale);

// Marks what the panel speaks of, and hides what the filters do.
function drawGraph(chosen, { edges = [], separators = [] }) {
  chosenNodes = chosen;
  nodes.forEach((node, v) => {
    node.classList.toggle("chosen", chosen.includes(v));
    node.classList.toggle("separator", separators.includes(v));
  });
  data.edges.forEach((edge, number) => {
    strokes[number].classList.toggle("chosen", edges.includes(edge));
    strokes[number].toggleAttribute("hidden", !isShown(edge));
  });
  const wanted = state.view === "diagram" ? diagram : map ?? diagram;
  if (view === wanted) {
    rescale();
    return;
  }
  view = wanted;
  layLines();
  setArea(view.area);
}
