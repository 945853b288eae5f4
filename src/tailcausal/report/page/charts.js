// The small charts: joint extremes, Hill plots, events, return levels and the TPDM.

function linearTicks(low, high) {
  const power = 10 ** Math.floor(Math.log10((high - low) / 5));
  const step = [1, 2, 5, 10].map((m) => m * power).find((s) => (high - low) / s <= 5);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
}

function logTicks(low, high) {
  const ticks = [];
  const decades = Math.log10(high / low);
  const stride = Math.ceil(decades / 6);
  for (let e = Math.floor(Math.log10(low)); 10 ** e <= high; e += stride) {
    for (const m of decades > 2 ? [1] : [1, 2, 5]) ticks.push(m * 10 ** e);
  }
  return ticks.filter((tick) => tick >= low && tick <= high);
}

function tickLabel(value) {
  if (value !== 0 && Math.abs(value) < 1e-3) return Number(value.toPrecision(4)).toExponential();
  const notation = Math.abs(value) >= 1e5 ? "compact" : "standard";
  return value.toLocaleString("en", { notation, maximumSignificantDigits: 6 }).replace("-", "−");
}

// Maps values to pixels: logarithmically if allowed and they span a factor of ten or more.
function scale(values, from, to, mayBeLog) {
  let [low, high] = [Math.min(...values), Math.max(...values)];
  if (low === high) [low, high] = [low - 1, high + 1];
  const log = mayBeLog && low > 0 && high >= 10 * low;
  const warp = log ? Math.log : (value) => value;
  const share = (value) => (warp(value) - warp(low)) / (warp(high) - warp(low));
  const place = (value) => +(from + (to - from) * (0.03 + 0.94 * share(value))).toFixed(1);
  return Object.assign(place, { from, to, ticks: (log ? logTicks : linearTicks)(low, high) });
}

function chart({ width, height, xs, ys, xTitle, yTitle, logX = true, logY }) {
  const x = scale(xs, 62, width - 10, logX);
  const y = scale(ys, height - 36, 6, logY);
  const label = `${yTitle} against ${xTitle}`;
  const root = svg("svg", { class: "chart", viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": label });
  const vertical = (v, kind) => svg("line", { class: kind, x1: x(v), x2: x(v), y1: y.from, y2: y.to });
  const level = (v, kind) => svg("line", { class: kind, x1: x.from, x2: x.to, y1: y(v), y2: y(v) });
  const text = (attributes, content) => svg("text", { "text-anchor": "middle", ...attributes }, content);
  for (const tick of x.ticks) {
    root.append(vertical(tick, "grid"), text({ x: x(tick), y: y.from + 14 }, tickLabel(tick)));
  }
  for (const tick of y.ticks) {
    root.append(level(tick, "grid"), text({ x: x.from - 4, y: y(tick) + 4, "text-anchor": "end" }, tickLabel(tick)));
  }
  root.append(
    text({ x: (x.from + x.to) / 2, y: height - 5 }, shorten(xTitle, 48)),
    text({ transform: `translate(11 ${(y.from + y.to) / 2}) rotate(-90)` }, shorten(yTitle, 40)),
  );
  return { root, x, y, vertical, level };
}

// The sample holds lower tails negated; the chart shows the values as the user knows them.
function jointChart({ source, target, joint }, xTitle, yTitle) {
  const [xLimit, yLimit] = [data.thresholds[source], data.thresholds[target]];
  const xs = [...joint.x, xLimit].map((value) => value * data.signs[source]);
  const ys = [...joint.y, yLimit].map((value) => value * data.signs[target]);
  const { root, x, y, vertical, level } = chart({ width: 346, height: 280, xs, ys, xTitle, yTitle, logY: true });
  root.append(vertical(xs.at(-1), "threshold"), level(ys.at(-1), "threshold"));
  joint.x.forEach((value, i) => {
    const kind = value > xLimit && joint.y[i] > yLimit ? "both" : "one";
    root.append(svg("circle", { class: kind, cx: x(xs[i]), cy: y(ys[i]), r: 2.8 }));
  });
  return root;
}

function hillChart({ k, index, used }) {
  if (k.length < 2) return hint("Too few distinct positive values in this tail.");
  const [xs, ys] = [[...k, Math.max(used, 1)], [0, ...index]];
  const { root, x, y, vertical } = chart({ width: 290, height: 160, xs, ys, xTitle: "k", yTitle: "tail index" });
  const points = k.map((value, i) => `${x(value)},${y(index[i])}`).join(" ");
  root.append(vertical(xs.at(-1), "threshold"), svg("polyline", { class: "curve", points }));
  return root;
}

const LINE_COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7"];

// The variable and its causes around one of its events. A missing value breaks the line.
function eventChart({ when, series }) {
  const { offsets, unit } = data.window;
  const ys = series.flatMap(([, values]) => values.filter((value) => value !== null));
  const xTitle = `${unit} from ${when}`;
  const { root, x, y, vertical } = chart({ width: 346, height: 190, xs: offsets, ys, xTitle, yTitle: data.quantity, logX: false });
  root.append(vertical(0, "threshold"));
  const key = html("ul", { class: "key" });
  series.forEach(([v, values], n) => {
    const steps = values.map((value, i) => (value === null ? "" : `${i && values[i - 1] !== null ? "L" : "M"}${x(offsets[i])} ${y(value)}h0`));
    root.append(svg("path", { class: "record", d: steps.join(""), stroke: LINE_COLOURS[n], "stroke-width": n ? 1.4 : 2.6 }));
    key.append(html("li", {}, html("i", { class: "line", style: `background: ${LINE_COLOURS[n]}` }), data.names[v]));
  });
  return html("figure", {}, root, key);
}

// The fitted return levels with their interval, and the observed events at their return periods.
function returnLevelChart(levels, observed) {
  const bounded = levels.filter(({ low, high }) => low !== null && high !== null);
  const values = [...levels.map(({ level }) => level), ...observed.map(({ value }) => value)];
  const [least, most] = [Math.min(...values), Math.max(...values)];
  // A very wide interval runs off the chart, so that it does not flatten the rest.
  const clip = (value) => Math.min(Math.max(value, 2 * least - most), 2 * most - least);
  const band = [
    ...bounded.map(({ years, low }) => [years, clip(low)]),
    ...bounded.map(({ years, high }) => [years, clip(high)]).reverse(),
  ];
  const { root, x, y } = chart({
    width: 346,
    height: 220,
    xs: [...levels, ...observed].map(({ years }) => years),
    ys: [...values, ...band.map(([, value]) => value)],
    xTitle: "return period in years",
    yTitle: data.quantity,
  });
  const points = (pairs) => pairs.map(([years, value]) => `${x(years)},${y(value)}`).join(" ");
  return fill(root, {}, [
    svg("polygon", { class: "band", points: points(band) }),
    svg("polyline", { class: "curve", points: points(levels.map(({ years, level }) => [years, level])) }),
    observed.map(({ years, value }) => svg("circle", { class: "observed", cx: x(years), cy: y(value), r: 2.2 })),
  ]);
}

function shade(value) {
  if (value === null) return "#c9ced3";
  const stops = [[247, 251, 255], [107, 174, 214], [8, 48, 107]];
  const at = 2 * Math.min(Math.max(value, 0), 1);
  const from = Math.min(Math.floor(at), 1);
  return `rgb(${stops[from].map((c, i) => c + (stops[from + 1][i] - c) * (at - from)).join()})`;
}

// Draws the TPDM, and returns a function from a mouse event to the pair under it.
function heatMap(canvas) {
  const { variables, rows } = data.tpdm;
  const cell = Math.max(11, Math.min(48, Math.floor(680 / variables.length)));
  const labels = variables.map((v) => shorten(data.names[v], 24));
  const pen = canvas.getContext("2d");
  const font = `${Math.min(13, cell - 1)}px system-ui, sans-serif`;
  pen.font = font;
  const margin = Math.ceil(Math.max(...labels.map((label) => pen.measureText(label).width))) + 8;
  const size = margin + cell * variables.length;
  canvas.width = canvas.height = 2 * size;
  canvas.style.width = `${size}px`;
  pen.scale(2, 2);
  Object.assign(pen, { font, textBaseline: "middle" });
  const linked = new Set(data.edges.flatMap((e) => [`${e.source},${e.target}`, `${e.target},${e.source}`]));
  const middle = (i) => margin + (i + 0.5) * cell;
  rows.forEach((row, i) => {
    row.forEach((value, j) => {
      pen.fillStyle = shade(value);
      pen.fillRect(margin + j * cell, margin + i * cell, cell - 0.5, cell - 0.5);
      if (i === j || !linked.has(`${variables[i]},${variables[j]}`)) return;
      pen.fillStyle = value > 0.55 ? "white" : "#26303a";
      pen.beginPath();
      pen.arc(middle(j), middle(i), 1 + cell / 12, 0, 2 * Math.PI);
      pen.fill();
    });
    Object.assign(pen, { fillStyle: "#26303a", textAlign: "right" });
    pen.fillText(labels[i], margin - 5, middle(i));
    pen.save();
    pen.rotate(-Math.PI / 2);
    pen.textAlign = "left";
    pen.fillText(labels[i], 5 - margin, middle(i));
    pen.restore();
  });
  return (event) => {
    const pair = [event.offsetY, event.offsetX].map((at) => variables[Math.floor((at - margin) / cell)]);
    return pair.includes(undefined) ? null : pair;
  };
}
