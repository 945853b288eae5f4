// Questions about the graph: which edges the filters leave, neighbours, paths and absent links.

const ARROWS = { directed: "→", undirected: "—", conflict: "×–×" };
const FILTERED_NUMBERS = ["probability", "ptcc", "frequency"];

const isDirected = (edge) => edge.kind === "directed";
const otherEnd = (edge, v) => (edge.source === v ? edge.target : edge.source);

// The edges between each variable and others.
const edgesAt = data.names.map(() => []);
for (const edge of data.edges) {
  if (edge.source !== edge.target) for (const v of [edge.source, edge.target]) edgesAt[v].push(edge);
}

// An edge that lacks a number, as an assumed one may, is never hidden for it.
function isShown(edge) {
  if (state.firm && edge.grade === "tentative") return false;
  return !FILTERED_NUMBERS.some((key) => edge[key] !== null && Math.abs(edge[key]) < Number(state[key]));
}

const isShownArrow = (edge) => isDirected(edge) && isShown(edge);

// One shown edge for each neighbour of this kind: the surest, where there are several lags.
function neighbours(v, wanted) {
  const edges = edgesAt[v].filter((edge) => isShown(edge) && wanted(edge));
  edges.sort((a, b) => (a.grade === "tentative") - (b.grade === "tentative"));
  const found = new Map();
  for (const edge of edges) if (!found.has(otherEnd(edge, v))) found.set(otherEnd(edge, v), edge);
  return found;
}

// Whether an edge, found or true, is this link. Without a lag, either order of its ends will do.
function joins(edge, source, target, lag) {
  const runs = (from, to) => edge.source === from && edge.target === to;
  return edge.lag === lag && (runs(source, target) || (!lag && runs(target, source)));
}

// The shortest path from one variable to another along the usable edges, or undefined.
function shortestPath(from, to, usable) {
  const paths = new Map([[from, { nodes: [from], edges: [] }]]);
  for (const [v, path] of paths) {
    if (v === to) return path;
    for (const edge of edgesAt[v]) {
      const next = otherEnd(edge, v);
      if (paths.has(next) || !usable(edge) || (isDirected(edge) && edge.source !== v)) continue;
      paths.set(next, { nodes: [...path.nodes, next], edges: [...path.edges, edge] });
    }
  }
  return undefined;
}

// The surest path either way: firm arrows if they suffice, then any arrows, then any edges.
function pathBetween(a, b) {
  const isSure = (edge) => isShownArrow(edge) && edge.grade !== "tentative";
  return [isSure, isShownArrow, isShown]
    .map((usable) => shortestPath(a, b, usable) ?? shortestPath(b, a, usable))
    .find(Boolean);
}

// Whether the filters have hidden every path by which one variable may act on another.
const isCutOff = (from, to) =>
  !shortestPath(from, to, isShown) && Boolean(shortestPath(from, to, () => true));

// Whether the user's knowledge let the search consider this arrow. Each pair is one bit.
const allowedBits = data.allowed?.map(atob);
function mayCause(source, target, lag) {
  if (!allowedBits) return true;
  const bit = source * data.names.length + target;
  return Boolean((allowedBits[lag ? 1 : 0].charCodeAt(bit >> 3) >> (7 - (bit & 7))) & 1);
}

function tpdmEntry(a, b) {
  const { variables, rows } = data.tpdm;
  return rows[variables.indexOf(a)]?.[variables.indexOf(b)] ?? null;
}
