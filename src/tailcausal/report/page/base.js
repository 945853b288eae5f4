// What all the scripts share: the data, elements, and the formats of numbers.
// Names are users' text, so they enter the page only as text nodes.

const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const all = (selector) => [...document.querySelectorAll(selector)];

// Children may be nested lists. Those that are null, undefined or false are left out.
const present = (children) => children.flat(Infinity).filter((child) => (child ?? false) !== false);
const replaceContent = (element, ...children) => element.replaceChildren(...present(children));

function fill(element, attributes, children = []) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...present(children));
  return element;
}

function html(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS(byId("graph").namespaceURI, tag), attributes, children);
}

function button(label, onClick, attributes = {}) {
  const element = html("button", { type: "button", ...attributes }, label);
  element.addEventListener("click", onClick);
  return element;
}

const paragraph = (...children) => html("p", {}, children);
const hint = (...children) => html("p", { class: "hint" }, children);
const warning = (...children) => html("p", { class: "warning" }, children);
const badge = (grade) => grade && html("span", { class: `grade ${grade}` }, grade);
const listed = (items) => items.map((item, i) => [i > 0 && ", ", item]);

// In a narrow table, a name breaks at an underscore.
const breakable = (name) => name.split(/(?<=_)/).map((part, i) => [i > 0 && html("wbr"), part]);

// The first column names the row, and the others hold numbers. A long table starts folded.
function table(headings, rows, mostRows = 8) {
  const line = (tag, cells) =>
    html("tr", {}, cells.map((cell, i) => html(tag, i ? { class: "number" } : {}, cell)));
  const lines = rows.map((row) => line("td", row));
  const element = html("table", { class: "brief" },
    html("thead", {}, line("th", headings)), html("tbody", {}, lines));
  if (rows.length <= mostRows + 1) return element;
  const toggle = button("", () => setFolded(!lines.at(-1).hidden), { class: "link" });
  function setFolded(folded) {
    for (const one of lines.slice(mostRows)) one.hidden = folded;
    toggle.textContent = folded ? `Show all ${count(rows.length)}` : "Show fewer";
  }
  setFolded(true);
  return html("div", {}, element, toggle);
}

const count = (n) => n.toLocaleString("en");
const counted = (n, noun) => `${count(n)} ${noun}${n === 1 ? "" : "s"}`;
const shorten = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);
const percent = (share) => (share === null ? "–" : `${amount(Math.round(100 * share))}%`);

// A value to so many significant digits, but with its whole part unrounded.
function amount(value, digits = 3) {
  if (value === null) return "–";
  const large = Math.abs(value) >= 10 ** digits;
  const options = large ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: digits };
  return (value + 0).toLocaleString("en", options).replace("-", "−"); // Adding 0 turns −0 into 0.
}

// No estimate is certain, so none is rounded to 0% or 100%.
function chance(probability) {
  if (probability < 0.01) return "under 1%";
  return probability > 0.99 ? "over 99%" : percent(probability);
}

function interval(low, high) {
  if (low === null || high === null) return "–";
  return low === high ? "not fitted" : `${amount(low)} to ${amount(high)}`;
}

function duration(steps) {
  if (steps === null) return "–";
  return counted(Number((steps * data.step.size).toFixed(1)), data.step.unit);
}
