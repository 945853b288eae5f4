// What the side panel says of an edge, or of a pair without one.

const ARROWS = { directed: "→", undirected: "—", conflict: "×–×" };
const allowed = data.allowed?.map(atob);

const percent = (part, whole) => `${Number(((100 * part) / whole).toPrecision(2))}%`;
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
    .filter(([, value], i) => i > 2 && value !== "–")
    .map(([name, value]) => `${name}: ${value}`);
  const parts = [
    html("h3", {}, `${source} ${ARROWS[row.dataset.kind]} ${target}`),
    html("p", { class: "hint" }, facts.join(" · ")),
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
    html("p", { class: "hint" }, `Each point is a row in which either passes its threshold (dashed); filled if both do.${thinned}`),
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
    if (pValue === "–") return ["Not tested: the two share too few rows, so the lack of an edge says nothing.", []];
    const names = given.map(([v, back]) => earlier(v, back)).join(", ");
    return [`Separated by ${names}: allowing for that leaves too little dependence for an edge (p = ${pValue}).`, given.map(([v]) => v)];
  }
  if (data.allSeparations) return ["Separated by the empty set: their extremes show no clear dependence to begin with.", []];
  return ["This page holds only some separating sets. If result.json has none for this pair, the set is empty.", []];
}

// Every link that the search could have drawn between two variables: its edge, or why not.
function describePair(a, b, showEdge) {
  const links = data.lags.flatMap((lag) => (lag && a !== b ? [[a, b, lag], [b, a, lag]] : [[a, b, lag]]));
  const separators = [];
  const parts = links.filter(([, , lag]) => lag || a !== b).map(([source, target, lag]) => {
    const title = lag ? `${earlier(source, lag)} to ${data.names[target]}. ` : links.length > 1 ? "At the same time. " : "";
    const edge = data.edges.findIndex((e) => e.lag === lag
      && ((e.source === source && e.target === target) || (!lag && e.source === target && e.target === source)));
    if (edge >= 0) {
      const button = html("button", { type: "button" }, "Show the edge");
      button.addEventListener("click", () => showEdge(edge));
      return html("p", {}, html("strong", {}, title), button);
    }
    const [reason, given] = explainAbsence(source, target, lag);
    separators.push(...given);
    return html("p", {}, html("strong", {}, title || "No edge. "), reason);
  });
  const entry = a === b ? null : tpdmEntry(a, b);
  if (entry !== null) parts.push(html("p", { class: "hint" }, `Tail dependence (TPDM): ${entry}`));
  const title = a === b ? data.names[a] : `${data.names[a]} and ${data.names[b]}`;
  return [[html("h3", {}, title), ...parts], separators];
}
