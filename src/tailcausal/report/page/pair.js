// What the panel says of an edge, or of two variables.

const VERDICTS = {
  right: "The true graph has this edge.",
  unoriented: "The true graph has this link, with a direction that was not found.",
  reversed: "The true graph has this arrow the other way round.",
  extra: "The true graph has no such link.",
};

const earlier = (v, lag) => data.names[v] + (lag ? ` (${counted(lag, "step")} earlier)` : "");
const arrowName = (source, target) => `${data.names[source]} → ${data.names[target]}`;

function edgeFacts(edge) {
  const facts = [
    ["Probability", edge.probability, chance,
      data.directed ? `that the arrow exists, in ${isDirected(edge) ? "this" : "its likelier"} direction` : "of a direct link"],
    ["Delay", edge.delay, duration, "from the source's extremes to the target's"],
    ["Evidence", edge.evidence, String, data.evidence[edge.evidence]],
    ["PTCC", edge.ptcc, (value) => amount(value, 2),
      "the partial tail-correlation: how closely the two move in their extremes, from −1 to 1"],
    ["p-value", edge.pValue, String, "of the link's weakest test; it says nothing of the direction"],
    ["Hidden cause", edge.confounded, String, "whether something unmeasured could drive both"],
    ["Frequency", edge.frequency, percent, "of the bootstrap samples link the two"],
  ];
  return html("dl", { class: "list" }, facts
    .filter(([, value]) => value !== null)
    .map(([name, value, format, meaning]) =>
      [html("dt", {}, name), html("dd", {}, format(value), " ", html("small", {}, meaning))]));
}

function jointExtremes(edge, source, target) {
  const { joint } = edge;
  if (!joint.source) {
    return paragraph(`${source} is never extreme in the ${count(joint.rows)} rows that the two share.`);
  }
  const share = (part, whole) => `${amount((100 * part) / whole, 2)}%`;
  const either = joint.source + joint.target - joint.both;
  return [
    paragraph(`${source} was extreme ${count(joint.source)} times, and ${target} was too in `,
      `${count(joint.both)} of them (${share(joint.both, joint.source)}; `,
      `chance would give ${share(joint.target, joint.rows)}).`),
    jointChart(edge, source, target),
    hint("Each point is a row in which either passes its threshold (dashed). It is filled if both do.",
      joint.x.length < either && ` ${count(joint.x.length)} of ${count(either)} are drawn.`),
  ];
}

function describeEdge(edge) {
  const [source, target] = [earlier(edge.source, edge.lag), data.names[edge.target]];
  return {
    title: [linkTo(choiceOf(edge.source), source), ` ${ARROWS[edge.kind]} `, link(edge.target)],
    body: [
      edge.grade && paragraph(badge(edge.grade), " ", edge.reason),
      edge.verdict && paragraph(VERDICTS[edge.verdict]),
      !isShown(edge) && hint("The filters hide this edge in the graph."),
      edgeFacts(edge),
      jointExtremes(edge, source, target),
    ],
    edges: [edge],
  };
}

// What the search's tests say of an absent link, and the variables that separated its ends.
function testOfAbsent(source, target, lag) {
  if (!mayCause(source, target, lag) && (lag || !mayCause(target, source, 0))) {
    return { text: "Not tested: ruled out by your knowledge, or as two tails of one variable." };
  }
  if (!data.separations || [source, target].every((v) => data.network.includes(v))) return {};
  const found = data.separations[[source, target, lag]] ?? (!lag && data.separations[[target, source, 0]]);
  if (!found) {
    return {
      text: data.allSeparations
        ? "Their extremes show no clear dependence, even before others are allowed for."
        : "This page holds only some of the separating sets. result.json has them all.",
    };
  }
  if (found.pValue === null) {
    return { text: "Not tested: the two share too few rows, so the lack of an edge says nothing." };
  }
  const names = found.given.map(([v, back]) => earlier(v, back)).join(", ");
  return {
    text: `Separated by ${names}: allowing for that leaves too little dependence (p = ${found.pValue}).`,
    separators: found.given.map(([v]) => v),
  };
}

function describePath({ nodes, edges }) {
  const [from, to] = [nodes[0], nodes.at(-1)];
  const chain = edges.map((edge, i) => [` ${ARROWS[edge.kind]} `, link(nodes[i + 1])]);
  const doubt = (words, applies) => {
    const many = edges.filter(applies).length;
    return many > 0 && paragraph(`${many} of these ${edges.length} edges ${many > 1 ? "are" : "is"} ${words}.`);
  };
  const total = totalEffects.find(({ source, target }) => source === from && target === to);
  return [
    html("h4", {}, "Linked through others"),
    html("p", { class: "path" }, link(from), chain),
    doubt("tentative", (edge) => edge.grade === "tentative"),
    doubt("without a known direction", (edge) => !isDirected(edge)),
    total && paragraph(`If ${data.names[from]} is raised by 1, ${data.names[to]} changes by `,
      `${amount(total.effect)} (${interval(total.low, total.high)}), over all paths. `, assumption(to)),
  ];
}

// Only the higher scores are in the page. Any other is below `pairs.least`.
function pairScore(source, target) {
  const { scores, least, calibrated } = data.pairs;
  const format = calibrated ? percent : (value) => amount(value, 2);
  const score = scores[[source, target]];
  if (score === undefined) return `under ${format(least)}`;
  return calibrated ? chance(score) : format(score);
}

// The setting that requires an arrow, as the user would type it.
function requirement(source, target) {
  const ends = [data.names[source], data.names[target]];
  if (data.requireBy === "argument") return `knowledge={"required": [${JSON.stringify(ends)}]}`;
  const fields = ends.map((name) => (/[,"]/.test(name) ? `"${name.replaceAll('"', '""')}"` : name)).join();
  return `--require ${/^[\w.,][\w.,-]*$/.test(fields) ? fields : `'${fields.replaceAll("'", "'\\''")}'`}`;
}

// The lack of an edge is no proof of the lack of a link: say how likely one is, and how to add it.
function describeNoLink(a, b, missed) {
  const score = (source, target) => data.pairs?.scores[[source, target]] ?? 0;
  const likelier = score(b, a) > score(a, b) ? [b, a] : [a, b];
  const [source, target] = missed ? [missed.source, missed.target] : likelier;
  return [
    paragraph(html("strong", {}, "No link was found"), " directly between these two."),
    data.pairs && table(["Arrow", data.pairs.calibrated ? "Probability" : "The method's score"],
      [[source, target], [target, source]].map((ends) => [arrowName(...ends), pairScore(...ends)])),
    data.requireBy
      ? hint(`If you know that ${arrowName(source, target)} exists, run again with `,
        html("code", {}, requirement(source, target)), ".")
      : hint("If you know that one exists, add it to edges.csv, and give that file as the graph of your questions."),
  ];
}

// Every link that the search could have drawn between two variables: its edge, or why there is none.
function describePair(a, b) {
  const between = (edge) => (edge.source === a || edge.target === a) && otherEnd(edge, a) === b;
  const [edges, missed] = [data.edges.filter(between), data.missed.filter(between)];
  const lags = [...new Set([...data.lags, ...edges.map(({ lag }) => lag)])];
  const links = lags.flatMap((lag) => (lag ? [[a, b, lag], [b, a, lag]] : [[a, b, lag]]));
  const separators = [];
  const tests = links.map(([source, target, lag]) => {
    const when = lag ? `${earlier(source, lag)} to ${data.names[target]}. ` : "At the same time. ";
    const lead = links.length > 1 && html("strong", {}, when);
    const edge = edges.find((one) => joins(one, source, target, lag));
    if (edge) return paragraph(lead, linkTo(choiceOfEdge(edge), "Show the edge"));
    const test = testOfAbsent(source, target, lag);
    separators.push(...(test.separators ?? []));
    return test.text && paragraph(lead, test.text);
  });
  const [path, dependence] = [pathBetween(a, b), tpdmEntry(a, b)];
  return {
    title: [link(a), " and ", link(b)],
    body: [
      missed.map(({ source, target, kind, lag }) =>
        warning(`The true graph has ${earlier(source, lag)} ${ARROWS[kind]} ${data.names[target]}, which was missed.`)),
      edges.length === 0 && describeNoLink(a, b, missed[0]),
      tests,
      path?.edges.length > 1 && describePath(path),
      dependence !== null && hint(`Their tail dependence, direct or not, is ${dependence}: `,
        `1 if they are always extreme together, and about ${data.tpdm.independent} if independent.`),
    ],
    edges: path?.edges,
    separators,
  };
}

// The edge at the given lag, or the pair's only edge if no lags were searched, or else the pair.
function describeTwo(a, b, lag) {
  const wanted = lag ?? (data.lags.at(-1) === 0 ? 0 : null);
  const edge = data.edges.find((one) => joins(one, a, b, wanted));
  if (edge) return describeEdge(edge);
  return a === b ? describeVariable(a) : describePair(a, b);
}
