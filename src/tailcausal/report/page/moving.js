// Panning and zooming. `onPick` gets the element that was clicked without dragging, and `onZoom`
// is told whenever the scale changes. Returns a function that sets the area which Fit shows.

function makeMovable(graph, onPick, onZoom) {
  const box = graph.viewBox.baseVal;
  let home;
  const fit = () => (Object.assign(box, home), onZoom());
  const toScene = (event) =>
    new DOMPoint(event.clientX, event.clientY).matrixTransform(graph.getScreenCTM().inverse());

  function zoom(factor, about = { x: box.x + box.width / 2, y: box.y + box.height / 2 }) {
    const shrink = Math.min(Math.max(1 / factor, 20 / box.width), (4 * home.width) / box.width);
    box.x = about.x + (box.x - about.x) * shrink;
    box.y = about.y + (box.y - about.y) * shrink;
    box.width *= shrink;
    box.height *= shrink;
    onZoom();
  }

  function pan(right, down) {
    box.x += right;
    box.y += down;
  }

  // One finger or the mouse pans; two fingers zoom.
  const pointers = new Map();
  const apart = (a, b) => Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY);
  let grip = null;
  graph.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    pointers.set(event.pointerId, event);
    grip = pointers.size === 1 ? { at: toScene(event), start: event, moved: false } : null;
    graph.setPointerCapture(event.pointerId);
  });
  graph.addEventListener("pointermove", (event) => {
    const before = pointers.get(event.pointerId);
    if (!before) return;
    pointers.set(event.pointerId, event);
    const other = [...pointers.values()].find((one) => one !== event);
    if (other) zoom((apart(event, other) + 1) / (apart(before, other) + 1), toScene(other));
    if (!grip) return;
    grip.moved ||= apart(event, grip.start) > 4;
    const now = toScene(event);
    if (grip.moved) pan(grip.at.x - now.x, grip.at.y - now.y);
  });
  for (const end of ["pointerup", "pointercancel"]) {
    graph.addEventListener(end, (event) => {
      if (end === "pointerup" && grip && !grip.moved) onPick(grip.start.target, event);
      pointers.delete(event.pointerId);
      grip = null;
    });
  }

  // Until the graph has the focus, the wheel scrolls the page as usual.
  graph.addEventListener("wheel", (event) => {
    if (document.activeElement !== graph && !event.ctrlKey) return;
    event.preventDefault();
    zoom(event.deltaY < 0 ? 1.2 : 1 / 1.2, toScene(event));
  });

  const keys = {
    "+": () => zoom(1.4),
    "=": () => zoom(1.4),
    "-": () => zoom(1 / 1.4),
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
  new ResizeObserver(onZoom).observe(graph);
  return (area) => {
    // A small graph is centred, not blown up.
    const [width, height] = [Math.max(area.width, graph.clientWidth / 1.8), Math.max(area.height, graph.clientHeight / 1.8)];
    home = { x: area.x - (width - area.width) / 2, y: area.y - (height - area.height) / 2, width, height };
    fit();
  };
}
