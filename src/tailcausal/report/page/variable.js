// What the panel says of one variable. Without a fitted model, `data.answers` is null.

const BAR_PIXELS = 50;

const answerOf = (v) => data.answers?.variables[v];
const graded = ([v, { grade }]) => [link(v), " ", badge(grade)];

function assumption(v) {
  return answerOf(v).conserved
    ? "What reaches it is taken to be conserved, so only the timing of such an effect is fitted."
    : "This assumes that no unmeasured cause moves both.";
}

// Where edges have no direction, a share has a range over the ways to direct them.
function shareText({ share, low = share, high = share }) {
  return percent(low) === percent(high) ? percent(share) : `${percent(low).slice(0, -1)} to ${percent(high)}`;
}

function shareBar(part) {
  const width = BAR_PIXELS * Math.min(Math.max(part.share, 0), 1);
  return [html("span", { class: "bar", style: `width: ${width}px` }), shareText(part)];
}

function shareHints(parts) {
  return [
    parts.some(({ low, high }) => percent(low ?? 0) !== percent(high ?? 0))
      && hint("A range covers the ways to direct the edges whose direction is unknown."),
    parts.some(({ share, low = share }) => low <= -0.005)
      && hint("A negative share pulled the other way, as an origin does that is below its usual level. The other shares then add to over 100%."),
  ];
}

// The sum of the mean lags along the shortest path of arrows, or null.
function travelTime(from, to) {
  const path = shortestPath(from, to, isShownArrow);
  const legs = path?.edges.map(({ source, target }) =>
    answerOf(target).causes.find((cause) => cause.source === source)?.steps ?? null);
  return !legs || legs.includes(null) ? null : legs.reduce((sum, leg) => sum + leg, 0);
}

function causeTable(v, causes) {
  const fitted = answerOf(v).causes.filter(({ source }) => causes.has(source));
  const rest = { share: 1 - fitted.reduce((sum, { share }) => sum + share, 0) };
  const rows = fitted.map((cause) => [
    graded([cause.source, causes.get(cause.source)]), shareBar(cause), amount(cause.effect, 2), duration(cause.steps),
  ]);
  return [
    table(["Direct cause", "Share", "Effect", "Travel time"], [...rows, ["The rest", shareBar(rest), "", ""]]),
    hint("Share: how much of its extremes comes through the cause. ",
      "Effect: how much it changes if the cause is raised by 1. ", assumption(v)),
    shareHints(fitted),
    rest.share <= -0.005 && hint("The rest is negative because these causes bring more than arrives at its peaks."),
  ];
}

function causesPart(v) {
  const causes = neighbours(v, (edge) => isDirected(edge) && edge.target === v);
  const undirected = neighbours(v, (edge) => !isDirected(edge));
  const hidden = edgesAt[v].filter((edge) => !isShown(edge)).length;
  const missing = data.missingLinks.filter(({ source, target }) => source === v || target === v);
  const describeMissing = ({ source, target }) =>
    [linkTo(choiceOf(source, target), arrowName(source, target)), ` (${pairScore(source, target)})`];
  return [
    html("h4", {}, "What drives it"),
    causes.size === 0 && paragraph(hidden ? "No arrow that is shown leads to it." : "No arrow was found that leads to it."),
    causes.size > 0 && (answerOf(v) ? causeTable(v, causes) : paragraph(listed([...causes].map(graded)))),
    undirected.size > 0 && paragraph("Linked in no known direction: ", listed([...undirected].map(graded))),
    missing.length > 0 && paragraph("Perhaps missing: ", listed(missing.map(describeMissing))),
    hidden > 0 && hint(`The filters hide ${count(hidden)} of its edges. The numbers here were fitted with all of them.`),
  ];
}

// The origins that the filters leave. The others join the rest, whose `origin` is null.
function shownOrigins(v, origins) {
  const shown = origins.filter(({ origin }) => origin !== null && !isCutOff(origin, v));
  const share = 1 - shown.reduce((sum, part) => sum + part.share, 0);
  return Math.abs(share) < 0.005 ? shown : [...shown, { origin: null, share }];
}

function originsPart(v) {
  const origins = shownOrigins(v, answerOf(v).origins);
  if (origins.every(({ origin }) => origin === v)) return null;
  const rows = origins.map((part) => {
    if (part.origin === null) return ["All others", shareBar(part), ""];
    if (part.origin === v) return ["Itself, or unmeasured sources", shareBar(part), ""];
    return [link(part.origin), shareBar(part), duration(travelTime(part.origin, v))];
  });
  const [largest] = origins;
  const name = largest.origin === v ? "itself" : data.names[largest.origin] ?? "others";
  return fold("origins", "Where its extremes begin", `${shareText(largest)} at ${name}`,
    table(["Origin", "Share", "Travel time"], rows), shareHints(origins));
}

function drivesPart(v) {
  const direct = neighbours(v, (edge) => isDirected(edge) && edge.source === v);
  const shares = (data.answers?.variables ?? [])
    .flatMap(({ origins }, target) => origins.filter(({ origin }) => origin === v).map((part) => ({ ...part, target })))
    .filter(({ target }) => target !== v && !isCutOff(v, target))
    .sort((a, b) => b.share - a.share);
  if (!direct.size && !shares.length) return null;
  const names = [...direct.keys()].map((u) => data.names[u]);
  const answer = names.length > 2 ? counted(names.length, "variable") : names.join(" and ");
  return fold("drives", "What it drives", answer || "perhaps some of its neighbours",
    direct.size > 0 && paragraph("Directly: ", listed([...direct].map(graded))),
    shares.length > 0 && table(["In the extremes of", "Its share", "Travel time"],
      shares.map((part) => [link(part.target), shareBar(part), duration(travelTime(v, part.target))])),
    shareHints(shares));
}

function eventsPart(v) {
  const events = data.events[v];
  if (!events.length) return null;
  const buttons = events.map(({ when }) => button(when, () => update({ event: when })));
  return fold("events", data.signs[v] < 0 ? "Lowest events" : "Largest events",
    `${amount(events[0].value, 4)} (${events[0].when})`,
    html("div", { class: "events" }, buttons), html("div", { id: "event" }));
}

function drawEvent(v) {
  if (!byId("event")) return;
  const number = Math.max(0, data.events[v].findIndex(({ when }) => when === state.event));
  all(".events button").forEach((one, i) => one.setAttribute("aria-pressed", i === number));
  const event = data.events[v][number];
  const shares = answerOf(v)?.events[number];
  const origins = shares ? shownOrigins(v, shares) : [];
  const name = (origin) => (origin === v ? "itself" : origin === null ? "all others" : link(origin));
  replaceContent(byId("event"),
    paragraph(`It reached ${amount(event.value, 4)}. `, origins.some(({ origin }) => origin !== v)
      && ["Origins: ", listed(origins.map((part) => [name(part.origin), ` ${shareText(part)}`])), "."]),
    shareHints(origins),
    data.window && eventChart(event));
}

function returnLevelsPart(v) {
  const { levels, observed, notes } = answerOf(v).returnLevels ?? {};
  if (!levels) return null;
  if (!levels.length) return fold("levels", "Return levels", "none can be given", notes.map((note) => hint(note)));
  const longest = levels.at(-1);
  const rows = levels.filter(({ years }) => data.answers.tabledYears.includes(years));
  return fold("levels", "Return levels", `${amount(longest.level)} once in ${longest.years} years`,
    table(["Passed once in", "Level", "90% interval"],
      rows.map(({ years, level, low, high }) => [counted(years, "year"), amount(level), interval(low, high)])),
    returnLevelChart(levels, observed),
    hint("The line is the fitted level, the band its 90% interval, and the points the largest events on record. ",
      "Distrust the line if many points leave the band."),
    notes.map((note) => hint(note)));
}

function forecastPart(v) {
  const { forecasts, forecastNotes } = data.answers;
  const forecast = forecasts.find(({ variable }) => variable === v);
  if (!forecastNotes.length) return null;
  const part = (answer, ...content) => fold("forecast", "Forecast skill", answer, content, hint(forecastNotes.join(" ")));
  if (!forecast) return part("not tested");
  if (forecast.skill === null) return part("cannot be scored", paragraph(forecast.reason));
  const { skill, low, high, above, events, testFrom } = forecast;
  const score = (value) => (value === null ? "–" : value.toFixed(2).replace("-", "−"));
  return part(`${low > 0 ? score(skill) : "none shown"}, ${duration(1)} ahead`,
    paragraph(`The forecast is the chance of passing ${amount(above)}, ${duration(1)} ahead. `,
      `It was tested on ${counted(events, "event")} from ${testFrom} on.`),
    table(["Forecast from", "Skill", "90% interval"], [
      ["Its past and what drives it", score(skill), `${score(low)} to ${score(high)}`],
      ["Its own past alone", score(forecast.own_past), ""],
      ["Assuming no change", score(forecast.persistence), ""],
    ]),
    hint("This is the Brier skill score: 1 is perfect, and 0 is no better than always giving the usual chance."));
}

function faultsPart(v) {
  const faults = data.faults.filter(({ variables }) => variables.includes(v));
  if (!faults.length) return null;
  const kinds = [...new Set(faults.map(({ kind }) => kind))].join(", ");
  const part = fold("faults", "Suspect data", kinds, faults.map(({ message }) => paragraph(message)));
  return fill(part, { class: "warning" });
}

function describeVariable(v) {
  const answer = answerOf(v);
  return {
    title: [data.names[v], " ", html("small", {}, data.groups[v])],
    body: [
      faultsPart(v),
      causesPart(v),
      answer && originsPart(v),
      drivesPart(v),
      eventsPart(v),
      answer && [returnLevelsPart(v), forecastPart(v), whatIfPart(v)],
    ],
    edges: edgesAt[v],
  };
}
