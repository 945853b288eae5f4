// Panning and zooming, which never take the page's own scrolling: the wheel zooms only with Ctrl
// (as a trackpad's pinch does), and one finger that moves up or down scrolls the page.

const DRAG_PIXELS = 8;
const ZOOM_STEP = 1.4;
// A small graph is centred, and enlarged by no more than this.
const MOST_ENLARGEMENT = 1.8;

// `onPick` gets the press and the click of a tap that did not drag, and `onMove` is told whenever
// the view changes. Returns a function that sets the area which Fit shows.
function makeMovable(graph, onPick, onMove) {
  const box = graph.viewBox.baseVal;
  let home;
  const toScene = (event) =>
    new DOMPoint(event.clientX, event.clientY).matrixTransform(graph.getScreenCTM().inverse());

  function fit() {
    Object.assign(box, home);
    onMove();
  }

  function zoom(factor, about = { x: box.x + box.width / 2, y: box.y + box.height / 2 }) {
    const shrink = Math.min(Math.max(1 / factor, 20 / box.width), (4 * home.width) / box.width);
    box.x = about.x + (box.x - about.x) * shrink;
    box.y = about.y + (box.y - about.y) * shrink;
    box.width *= shrink;
    box.height *= shrink;
    onMove();
  }

  function pan(right, down) {
    box.x += right;
    box.y += down;
    onMove();
  }

  // One pointer pans. With two, each in turn is the fixed point of a zoom, which also pans.
  const pointers = new Map();
  const apart = (a, b) => Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY);
  let grip = null;
  graph.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    pointers.set(event.pointerId, event);
    grip = pointers.size === 1 ? { at: toScene(event), press: event, dragged: false } : null;
    graph.setPointerCapture(event.pointerId);
  });
  graph.addEventListener("pointermove", (event) => {
    const before = pointers.get(event.pointerId);
    if (!before) return;
    pointers.set(event.pointerId, event);
    const other = [...pointers.values()].find((one) => one !== event);
    if (other) zoom((apart(event, other) + 1) / (apart(before, other) + 1), toScene(other));
    if (!grip) return;
    const [across, down] = [event.clientX - grip.press.clientX, event.clientY - grip.press.clientY];
    const scrolls = event.pointerType === "touch" && Math.abs(down) > Math.abs(across);
    grip.dragged ||= !scrolls && apart(event, grip.press) > DRAG_PIXELS;
    const now = toScene(event);
    if (grip.dragged) pan(grip.at.x - now.x, grip.at.y - now.y);
  });
  for (const end of ["pointerup", "pointercancel"]) {
    graph.addEventListener(end, (event) => pointers.delete(event.pointerId));
  }
  graph.addEventListener("click", (event) => {
    if (grip && !grip.dragged) onPick(grip.press, event);
  });
  graph.addEventListener("wheel", (event) => {
    if (!event.ctrlKey) return;
    event.preventDefault();
    zoom(event.deltaY < 0 ? 1.2 : 1 / 1.2, toScene(event));
  });

  const keys = {
    "+": () => zoom(ZOOM_STEP),
    "=": () => zoom(ZOOM_STEP),
    "-": () => zoom(1 / ZOOM_STEP),
    0: fit,
    ArrowLeft: () => pan(-box.width / 10, 0),
    ArrowRight: () => pan(box.width / 10, 0),
    ArrowUp: () => pan(0, -box.height / 10),
    ArrowDown: () => pan(0, box.height / 10),
  };
  graph.addEventListener("keydown", (event) => {
    if (!(event.key in keys) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    keys[event.key]();
  });
  byId("zoom-in").addEventListener("click", keys["+"]);
  byId("zoom-out").addEventListener("click", keys["-"]);
  byId("zoom-fit").addEventListener("click", fit);
  new ResizeObserver(onMove).observe(graph);

  return (area) => {
    const width = Math.max(area.width, graph.clientWidth / MOST_ENLARGEMENT);
    const height = Math.max(area.height, graph.clientHeight / MOST_ENLARGEMENT);
    home = { x: area.x - (width - area.width) / 2, y: area.y - (height - area.height) / 2, width, height };
    fit();
  };
}
