// The graph has two looks. From near, names stand in boxes, as in the figures. From far, and on a
// map, variables are dots, and names and arrowheads keep their size on the screen.

const SMALLEST_TEXT = 10.5;
// A name that does not fit is abridged, and on a phone it starts so.
const [LABEL_LENGTHS, PHONE_WIDTH] = [[24, 14, 9], 450];
const graph = byId("graph");
const [nodes, strokes] = [all("g.node"), all("g.edge")];
const { diagram, map, links, fontSize } = data.drawing;
let view = map ?? diagram;
let dots, lines;

// Stations' names often differ only in a number at the end.
function abridge(name, most) {
  const letters = [...name];
  return letters.length > most ? `${letters.slice(0, most - 5).join("")}…${letters.slice(-4).join("")}` : name;
}

function addFarLook() {
  const ruler = document.createElement("canvas").getContext("2d");
  ruler.font = `bold 12px ${getComputedStyle(graph).fontFamily}`;
  dots = nodes.map((node, v) => {
    const label = svg("text");
    const element = svg("g", { class: "far" }, svg("circle", { class: "reach", r: 11 }), svg("circle", { r: nodes.length > 100 ? 3 : 4.5 }), label);
    node.append(element);
    const forms = LABEL_LENGTHS.map((most) => abridge(data.names[v], most));
    return { element, label, forms: forms.map((text) => ({ text, half: ruler.measureText(text).width / 2 + 1 })) };
  });
  lines = strokes.map((stroke) => {
    const paths = [...stroke.querySelectorAll(".near path")].map((path) => path.cloneNode());
    stroke.querySelector(".far").prepend(...paths);
    return { paths, mark: stroke.querySelector(".mark") };
  });
}

// Only where two variables have several edges does a line bend. A loop is not drawn from far.
function layLines() {
  links.forEach(([source, target, bend], number) => {
    const [[x0, y0], [x1, y1]] = [view.points[source], view.points[target]];
    const [dx, dy] = [x1 - x0, y1 - y0];
    const [x, y] = [x0 + dx / 2 - bend * dy, y0 + dy / 2 + bend * dx];
    const line = lines[number];
    for (const path of line.paths) path.setAttribute("d", `M${x0} ${y0}Q${x - bend * dy} ${y + bend * dx} ${x1} ${y1}`);
    line.place = `translate(${x} ${y}) rotate(${(Math.atan2(dy, dx) * 180) / Math.PI})`;
    line.length = Math.hypot(dx, dy);
  });
}

// Each name takes a free side of its dot, away from its edges, or waits until the user zooms in.
// Names start from their form number `first`. Returns whether all found a place.
function placeLabels(pixels, first) {
  const centres = view.points.map(([x, y]) => [x * pixels, y * pixels]);
  const taken = centres.map(([x, y]) => [x, y, 3, 3]);
  const [left, right] = [view.area.x * pixels, (view.area.x + view.area.width) * pixels];
  const spare = Math.max(0, graph.clientWidth - (right - left)) / 2;
  const weight = (v) => (nodes[v].classList.contains("chosen") ? Infinity : edgesAt[v].length);
  for (const v of [...dots.keys()].sort((a, b) => weight(b) - weight(a) || a - b)) {
    const [{ label, forms }, [x, y]] = [dots[v], centres[v]];
    const inside = ({ dx, half }) => x + dx - half >= left - spare && x + dx + half <= right + spare;
    const free = ({ dx, dy, half }) => taken.every(([a, b, w, h]) => Math.abs(x + dx - a) >= half + w || Math.abs(y + dy - b) >= 7 + h);
    const headings = edgesAt[v].map((number) => centres[otherEnd(data.edges[number], v)]).map(([a, b]) => Math.atan2(b - y, a - x));
    const crowding = ({ dx, dy }) => Math.max(0.4, ...headings.map((heading) => Math.cos(heading - Math.atan2(dy, dx))));
    const places = forms.slice(first).flatMap(({ text, half }) =>
      [[0, -13], [half + 7, 0], [-half - 7, 0], [0, 14], [half, -13], [-half, -13], [half, 14], [-half, 14],
        [half - 12, -13], [12 - half, -13], [half - 12, 14], [12 - half, 14]]
        .map(([dx, dy]) => ({ text, half, dx, dy })).filter(inside).sort((a, b) => crowding(a) - crowding(b)));
    const place = places.find(free) ?? (weight(v) === Infinity ? places[0] : null);
    label.toggleAttribute("hidden", !place);
    if (!place) continue;
    fill(label, { x: place.dx, y: place.dy }, []).textContent = place.text;
    taken.push([x + place.dx, y + place.dy, place.half, 7]);
  }
  return taken.length === 2 * dots.length;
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
  if (!far) return;
  dots.forEach(({ element }, v) => element.setAttribute("transform", `translate(${view.points[v]}) scale(${1 / pixels})`));
  for (const { mark, place, length } of lines) {
    mark.setAttribute("transform", `${place} scale(${Math.min(1 / pixels, length / 20)})`);
  }
  if (graph.clientWidth < PHONE_WIDTH) placeLabels(pixels, 1) || placeLabels(pixels, 2);
  else placeLabels(pixels, 0);
}

function setUpGraph(onPick) {
  addFarLook();
  const setArea = makeMovable(graph, onPick, rescale);
  const draw = () => (layLines(), setArea(view.area));
  byId("switch-view")?.addEventListener("click", ({ target }) => {
    view = view === map ? diagram : map;
    target.textContent = view === map ? "Diagram" : "Map";
    draw();
  });
  draw();
}
