// What the side panel says of one variable. Without a fitted model, `data.answers` is null.

const MOST_ROWS = 8;

const whole = (share) => (share === null ? "–" : `${amount(Math.round(100 * share) + 0)}%`);
const shareBar = (share) => [html("span", { class: "bar", style: `width: ${60 * Math.min(Math.max(share, 0), 1)}px` }), whole(share)];
const graded = (v, { grade }) => (grade ? [link(v), " ", badge(grade)] : link(v));
const listed = (items) => items.flatMap((item, i) => [i ? ", " : "", item].flat());

function duration(steps) {
  if (steps === null) return "–";
  const { size, unit } = data.step;
  const value = Number((steps * size).toFixed(1));
  return `${value} ${unit}${value === 1 ? "" : "s"}`;
}

// A long table starts with its first rows.
function folded(headings, rows) {
  if (rows.length <= MOST_ROWS + 1) return table(headings, rows);
  const holder = html("div", {}, table(headings, rows.slice(0, MOST_ROWS)));
  holder.append(button(`Show all ${count(rows.length)}`, () => holder.replaceChildren(table(headings, rows)), { class: "link" }));
  return holder;
}

// One edge for each neighbour of this kind: the surest, where there are several lags.
function neighbours(v, wanted) {
  const edges = edgesAt[v].map((number) => data.edges[number]).filter(wanted);
  edges.sort((a, b) => (a.grade === "tentative") - (b.grade === "tentative"));
  const found = new Map();
  for (const edge of edges) if (!found.has(otherEnd(edge, v))) found.set(otherEnd(edge, v), edge);
  return found;
}

function causesPart(v, answer) {
  const causes = neighbours(v, (edge) => edge.kind === "directed" && edge.target === v);
  const unknown = neighbours(v, (edge) => edge.kind !== "directed");
  const parts = [html("h4", {}, "What drives it")];
  if (!causes.size) parts.push(html("p", {}, "No arrow leads to it."));
  else if (!answer) parts.push(html("p", {}, ...listed([...causes].map(([u, edge]) => graded(u, edge)))));
  else {
    const rows = answer.causes.filter(([u]) => causes.has(u))
      .map(([u, share, effect, travel]) => [graded(u, causes.get(u)), shareBar(share), amount(effect, 2), duration(travel)]);
    const rest = 1 - answer.causes.reduce((sum, [u, share]) => sum + (causes.has(u) ? share : 0), 0);
    rows.push(["The rest", shareBar(rest), "", ""]);
    parts.push(
      folded(["Direct cause", "Share", "Effect", "Travel time"], rows),
      hint(`Share: how much of its extremes comes through the cause. Effect: how much it changes if the cause is made higher by 1. ${ASSUMPTION}`),
    );
  }
  if (unknown.size) parts.push(html("p", {}, "Linked in no known direction: ", ...listed([...unknown].map(([u, edge]) => graded(u, edge)))));
  if (answer?.origins.some(([u]) => u !== v)) parts.push(html("h4", {}, "Where its extremes begin"), originTable(v, answer.origins));
  return parts;
}

function originTable(v, origins) {
  const name = (u) => (u === v ? "Itself, or unmeasured sources" : u === null ? "All others" : link(u));
  return folded(["Origin", "Share", "Travel time"], origins.map(([u, share]) =>
    [name(u), shareBar(share), u === v || u === null ? "" : duration(travelTime(u, v))]));
}

// The sum along the path that the page would show for the pair.
function travelTime(from, to) {
  const path = shortestPath(from, to, (edge) => edge.kind === "directed");
  const legs = path?.nodes.slice(1).map((v, i) => data.answers.variables[v].causes.find(([u]) => u === path.nodes[i])?.[3] ?? null);
  return !legs || legs.includes(null) ? null : legs.reduce((sum, leg) => sum + leg, 0);
}

function drivesPart(v) {
  const direct = neighbours(v, (edge) => edge.kind === "directed" && edge.source === v);
  const parts = [html("h4", {}, "What it drives")];
  if (!direct.size) return [...parts, html("p", {}, "No arrow leads from it.")];
  parts.push(html("p", {}, "Directly: ", ...listed([...direct].map(([u, edge]) => graded(u, edge)))));
  const shares = (data.answers?.variables ?? []).flatMap(({ origins }, u) =>
    origins.filter(([origin]) => origin === v && u !== v).map(([, share]) => [u, share]));
  shares.sort((a, b) => b[1] - a[1]);
  if (shares.length) {
    parts.push(folded(["In the extremes of", "Its share", "Travel time"], shares.map(([u, share]) => [link(u), shareBar(share), duration(travelTime(v, u))])));
  }
  return parts;
}

function eventsPart(v, answer) {
  const events = data.events[v];
  if (!events.length) return [];
  const shown = html("div", { id: "event" });
  const choose = (n) => {
    const { value } = events[n];
    buttons.forEach((one, i) => one.setAttribute("aria-pressed", i === n));
    const origins = answer?.events[n] ?? [];
    const named = origins.map(([u, share]) => [u === v ? "itself" : u === null ? "all others" : link(u), ` ${whole(share)}`]);
    shown.replaceChildren(
      html("p", {}, `It reached ${amount(value, 4)}. `, ...(origins.some(([u]) => u !== v) ? ["Origins: ", ...listed(named), "."] : [])),
      ...(data.window ? [eventChart(events[n])] : []),
    );
  };
  const buttons = events.map(({ when }, n) => button(when, () => choose(n)));
  choose(0);
  return [html("h4", {}, data.signs[v] < 0 ? "Its lowest events" : "Its largest events"), html("div", { class: "events" }, ...buttons), shown];
}

function levelsPart(v, { levels }) {
  const notes = data.answers.levelNotes.map((note) => hint(note));
  const rows = levels.map(([years, level, low, high]) => [`${years} years`, amount(level), range(low, high)]);
  const shown = rows.length ? [table(["Passed once in", "Level", "90% interval"], rows), ...notes] : notes;
  return shown.length ? [html("h4", {}, "Return levels"), ...shown] : [];
}

// The model is linear, so a change is the total effect times the amount added.
function whatIfPart(v) {
  const upstream = totalEffects.filter(({ target }) => target === v).map(({ source }) => source);
  const rank = (u) => data.answers.variables[v].origins.find(([origin]) => origin === u)?.[1] ?? 0;
  const sources = [...upstream.sort((a, b) => rank(b) - rank(a)), ...(totalEffects.some(({ source }) => source === v) ? [v] : [])];
  if (!sources.length) return [];
  const select = html("select", { id: "what-if-source", "aria-label": "The variable changed" }, ...sources.map((u) => new Option(data.names[u], u)));
  const input = html("input", { id: "what-if-amount", type: "number", step: "any", "aria-label": "The amount added" });
  const outcome = html("div", { id: "what-if-outcome" });
  const update = () => {
    const added = input.valueAsNumber || 0;
    const reached = totalEffects.filter(({ source }) => source === +select.value);
    reached.sort((a, b) => (b.target === v) - (a.target === v) || Math.abs(b.effect) - Math.abs(a.effect));
    const times = (effect) => (effect === null ? null : effect * added + 0);
    outcome.replaceChildren(folded(["Then", "changes by", "90% interval"], reached.map(({ target, effect, low, high }) =>
      [link(target), amount(times(effect)), range(...(added < 0 ? [high, low] : [low, high]).map(times))])));
  };
  const restart = () => ((input.value = data.answers.variables[select.value].nudge), update());
  select.addEventListener("change", restart);
  input.addEventListener("input", update);
  restart();
  return [
    html("h4", {}, "What if"),
    html("p", { class: "what-if" }, select, " is made to change by ", input),
    outcome,
    hint(`This is the full change once it has arrived, if the variable is made high rather than seen high. ${ASSUMPTION}`),
    ...(data.answers.allTotals ? [] : [hint("This page holds only the closest pairs. The what-if command has them all.")]),
  ];
}

function describeVariable(v) {
  const answer = data.answers?.variables[v];
  const group = data.groups[v];
  const modelled = answer ? [...levelsPart(v, answer), ...whatIfPart(v)] : [];
  return [
    html("h3", {}, data.names[v], ...(group ? [" ", html("small", {}, group)] : [])),
    ...causesPart(v, answer),
    ...drivesPart(v),
    ...eventsPart(v, answer),
    ...modelled,
  ];
}
