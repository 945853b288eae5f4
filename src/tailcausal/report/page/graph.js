// Panning and zooming. `onPick` gets the element that was clicked without dragging.

function makeMovable(graph, onPick) {
  const box = graph.viewBox.baseVal;
  // A small graph is centred, not blown up.
  const [width, height] = [Math.max(box.width, 420), Math.max(box.height, 300)];
  const home = { x: box.x - (width - box.width) / 2, y: box.y - (height - box.height) / 2, width, height };
  const fit = () => Object.assign(box, home);
  const toScene = (event) =>
    new DOMPoint(event.clientX, event.clientY).matrixTransform(graph.getScreenCTM().inverse());

  function zoom(factor, about = { x: box.x + box.width / 2, y: box.y + box.height / 2 }) {
    const shrink = Math.min(Math.max(1 / factor, 60 / box.width), (4 * home.width) / box.width);
    box.x = about.x + (box.x - about.x) * shrink;
    box.y = about.y + (box.y - about.y) * shrink;
    box.width *= shrink;
    box.height *= shrink;
  }

  function pan(right, down) {
    box.x += right;
    box.y += down;
  }

  let grip = null;
  graph.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    grip = { at: toScene(event), start: event, moved: false };
    graph.setPointerCapture(event.pointerId);
  });
  graph.addEventListener("pointermove", (event) => {
    if (!grip) return;
    grip.moved ||= Math.hypot(event.clientX - grip.start.clientX, event.clientY - grip.start.clientY) > 4;
    const now = toScene(event);
    if (grip.moved) pan(grip.at.x - now.x, grip.at.y - now.y);
  });
  graph.addEventListener("pointerup", () => {
    if (grip && !grip.moved) onPick(grip.start.target);
    grip = null;
  });
  graph.addEventListener("pointercancel", () => (grip = null));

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
  fit();
}
