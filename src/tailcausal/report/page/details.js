// What the side panel says of an edge, or of a pair without one.

const ARROWS = { directed: "→", undirected: "—", conflict: "×–×" };
const otherEnd = (edge, v) => (edge.source === v ? edge.target : edge.source);
const edgesAt = data.names.map(() => []);
data.edges.forEach(({ source, target }, number) => {
  if (source !== target) for (const v of [source, target]) edgesAt[v].push(number);
});
const totalEffects = (data.answers?.totals ?? []).map(([source, target, effect, low, high]) => ({ source, target, effect, low, high }));
const allowed = data.allowed?.map(atob);

const ASSUMPTION = data.answers?.conserved
  ? "You stated that flow is conserved, so effects are not fitted."
  : "That assumes that no shared driver moves both.";
const badge = (grade) => html("span", { class: `grade ${grade}` }, grade);
const earlier = (v, lag) => data.names[v] + (lag ? ` (${lag} step${lag > 1 ? "s" : ""} earlier)` : "");

function tpdmEntry(a, b) {
  const { variables, rows } = data.tpdm;
  return rows[variables.indexOf(a)]?.[variables.indexOf(b)] ?? null;
}

function describeEdge(edge, row) {
  const { joint } = edge;
  const [source, target] = [earlier(edge.source, edge.lag), data.names[edge.target]];
  const facts = [...byId("edges").tHead.rows[0].cells]
    .map((heading, i) => [heading.textContent, row.cells[i].textContent])
    .filter(([name, value], i) => i > 2 && value !== "–" && !["Grade", "Why tentative"].includes(name))
    .map(([name, value]) => `${name}: ${value}`);
  const parts = [
    html("h3", {}, `${source} ${ARROWS[edge.kind]} ${target}`),
    ...(edge.grade ? [html("p", {}, badge(edge.grade), " ", edge.reason ?? "")] : []),
    hint(facts.join(" · ")),
  ];
  if (!joint.source) {
    return [...parts, html("p", {}, `${source} is never extreme in the ${count(joint.rows)} rows that the two share.`)];
  }
  const either = joint.source + joint.target - joint.both;
  const thinned = joint.x.length < either ? ` ${count(joint.x.length)} of ${count(either)} are drawn.` : "";
  return [
    ...parts,
    jointChart(edge, source, target),
    html("p", {}, `${source} was extreme ${count(joint.source)} times, and ${target} was too in ${count(joint.both)} of them `
      + `(${percent(joint.both, joint.source)}; chance would give ${percent(joint.target, joint.rows)}).`),
    hint(`Each point is a row in which either passes its threshold (dashed); filled if both do.${thinned}`),
  ];
}

function mayCause(source, target, lag) {
  if (!allowed) return true;
  const bit = source * data.names.length + target;
  return Boolean((allowed[lag ? 1 : 0].charCodeAt(bit >> 3) >> (7 - (bit & 7))) & 1);
}

// Why a link is absent, and the variables that separated it.
function explainAbsence(source, target, lag) {
  if (!mayCause(source, target, lag) && (lag || !mayCause(target, source, 0))) {
    return ["Not tested: ruled out by your knowledge, or as two tails of one variable.", []];
  }
  if (!data.separations) return ["This method does not test pairs, so it gives no separating set.", []];
  const found = data.separations[[source, target, lag]] ?? (!lag && data.separations[[target, source, 0]]);
  if (found) {
    const [pValue, given] = found;
    if (pValue === null) return ["Not tested: the two share too few rows, so the lack of an edge says nothing.", []];
    const names = given.map(([v, back]) => earlier(v, back)).join(", ");
    return [`Separated by ${names}: allowing for that leaves too little dependence for an edge (p = ${pValue}).`, given.map(([v]) => v)];
  }
  if ([source, target].every((v) => data.network.includes(v))) return ["No direct link was found. Their extremes may still come together.", []];
  if (data.allSeparations) return ["Separated by the empty set: their extremes show no clear dependence to begin with.", []];
  return ["This page holds only some separating sets. If result.json has none for this pair, the set is empty.", []];
}

// The shortest path from one variable to another along the edges that pass a test, or null.
function shortestPath(from, to, usable) {
  const paths = new Map([[from, { nodes: [from], edges: [] }]]);
  for (const [v, path] of paths) {
    for (const number of edgesAt[v]) {
      const edge = data.edges[number];
      const next = otherEnd(edge, v);
      if (paths.has(next) || !usable(edge) || (edge.kind === "directed" && edge.source !== v)) continue;
      paths.set(next, { nodes: [...path.nodes, next], edges: [...path.edges, number] });
    }
  }
  return paths.get(to) ?? null;
}

// The surest path either way: firm arrows if they suffice, then any arrows, then any edges.
function pathBetween(a, b) {
  const directed = (edge) => edge.kind === "directed";
  for (const usable of [(edge) => directed(edge) && edge.grade !== "tentative", directed, () => true]) {
    const path = a === b ? null : shortestPath(a, b, usable) ?? shortestPath(b, a, usable);
    if (path) return path;
  }
  return null;
}

function describePath({ nodes, edges }) {
  const steps = edges.map((number) => data.edges[number]);
  const [from, to] = [nodes[0], nodes.at(-1)];
  const chain = steps.flatMap((edge, i) => [` ${ARROWS[edge.kind]} `, link(nodes[i + 1])]);
  const parts = [html("p", { class: "path" }, link(from), ...chain)];
  const doubts = [["tentative", (e) => e.grade === "tentative"], ["without a known direction", (e) => e.kind !== "directed"]];
  for (const [doubt, applies] of doubts) {
    const many = steps.filter(applies).length;
    if (many) parts.push(html("p", {}, `${many} of its ${steps.length} edges ${many > 1 ? "are" : "is"} ${doubt}.`));
  }
  const total = totalEffects.find((one) => one.source === from && one.target === to);
  if (total) {
    parts.push(html("p", {}, `If ${data.names[from]} is made higher by 1, ${data.names[to]} changes by ${amount(total.effect)} `
      + `(${range(total.low, total.high)}), over all paths. ${ASSUMPTION}`));
  }
  return parts;
}

// Every link that the search could have drawn between two variables: its edge, or why not.
function describePair(a, b, showEdge) {
  const links = data.lags.flatMap((lag) => (lag && a !== b ? [[a, b, lag], [b, a, lag]] : [[a, b, lag]]));
  const separators = [];
  const path = pathBetween(a, b);
  const parts = links.filter(([, , lag]) => lag || a !== b).map(([source, target, lag]) => {
    const title = lag ? `${earlier(source, lag)} to ${data.names[target]}. ` : links.length > 1 ? "At the same time. " : "";
    const edge = data.edges.findIndex((e) => e.lag === lag
      && ((e.source === source && e.target === target) || (!lag && e.source === target && e.target === source)));
    if (edge >= 0) return html("p", {}, html("strong", {}, title), button("Show the edge", () => showEdge(edge)));
    const [reason, given] = explainAbsence(source, target, lag);
    separators.push(...given);
    return html("p", {}, html("strong", {}, title || (path ? "Only through others. " : "No edge. ")), reason);
  });
  const entry = a === b ? null : tpdmEntry(a, b);
  if (entry !== null) parts.push(hint(`Tail dependence (TPDM): ${entry}`));
  const title = a === b ? data.names[a] : `${data.names[a]} and ${data.names[b]}`;
  const route = path?.edges.length > 1 ? describePath(path) : [];
  return [[html("h3", {}, title), ...route, ...parts], { separators, edges: path?.edges }];
}
