// What all the scripts share. Names are users' text, so they enter the page only as text nodes.

const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const all = (selector) => [...document.querySelectorAll(selector)];
const count = (n) => n.toLocaleString("en");
const shorten = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

function html(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS(byId("graph").namespaceURI, tag), attributes, children);
}

const hint = (...children) => html("p", { class: "hint" }, ...children);
const percent = (part, whole) => `${Number(((100 * part) / whole).toPrecision(2))}%`;

// A value to so many significant digits, but with its whole part unrounded.
function amount(value, digits = 3) {
  if (value === null) return "–";
  const options = Math.abs(value) >= 10 ** digits ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: digits };
  return value.toLocaleString("en", options).replace("-", "−");
}

function range(low, high) {
  if (low === null || high === null) return "–";
  return low === high ? "fixed" : `${amount(low)} to ${amount(high)}`;
}

function button(label, onClick, attributes = {}) {
  const element = html("button", { type: "button", ...attributes }, label);
  element.addEventListener("click", onClick);
  return element;
}

// A variable's name, which opens its view. In a narrow table it breaks at an underscore.
const breakable = (name) => name.split(/(?<=_)/).flatMap((part, i) => (i ? [html("wbr"), part] : [part]));
const link = (v) => html("button", { type: "button", class: "link", "data-variable": v }, ...breakable(data.names[v]));

// The first column names the row; the others hold numbers.
function table(headings, rows) {
  const cells = (tag, row) => row.map((cell, i) => html(tag, i ? { class: "number" } : {}, ...[cell].flat()));
  return html("table", { class: "brief" },
    html("thead", {}, html("tr", {}, ...cells("th", headings))),
    html("tbody", {}, ...rows.map((row) => html("tr", {}, ...cells("td", row)))));
}
