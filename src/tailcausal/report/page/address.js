// The page's state lives in its address, as in report.html#variable=Passau&with=Ulm&firm=1.
// A control changes the address and the page is drawn from that, so links, reload and Back work.
//
//   variable, with, lag     what the panel describes: a variable, a pair, or one edge of a pair
//   event, change, by       within a variable: the event shown, and the what-if's source and amount
//   firm, ptcc, ...         the filters, each under the `name` of its control
//   view                    "diagram" in place of the map
//   open, section           the parts that are unfolded, and the one that was jumped to
//   edges, senders, ...     each table's order, under its id: a column's number, negative if falling
//   hill                    the page of Hill plots

// These describe one choice, so they end when another is made.
const CHOICE_KEYS = ["variable", "with", "lag", "event", "change", "by", "section"];

const readAddress = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
const positions = new Map(data.names.map((name, v) => [name, v]));
let state = readAddress();

function addressOf(values) {
  const given = Object.entries(values).filter(([, value]) => (value ?? null) !== null);
  return `#${new URLSearchParams(given)}`;
}

// Sets some keys, or removes those given as null. Back undoes a `step`, but not a mere adjustment.
function update(changes, { step = false } = {}) {
  const address = addressOf({ ...state, ...changes });
  history[step && address !== location.hash ? "pushState" : "replaceState"](null, "", address);
  drawFromAddress();
}

function drawFromAddress() {
  state = readAddress();
  draw();
}

function choose(choice) {
  const ended = Object.fromEntries(CHOICE_KEYS.map((key) => [key, null]));
  update({ ...ended, ...choice }, { step: true });
}

const choiceOf = (a, b, lag) => ({ variable: data.names[a], with: data.names[b], lag });
const choiceOfEdge = ({ source, target, lag }) => choiceOf(source, target, lag);

// The variable that a key names. An address from another report may name one that is not here.
const variableAt = (key) => positions.get(state[key]);

// A link to a choice. `page.js` follows it without losing the rest of the state.
const linkTo = (choice, ...label) => html("a", { href: addressOf(choice) }, label);
const link = (v) => linkTo(choiceOf(v), breakable(data.names[v]));

const unfolded = () => new Set(state.open?.split(",") ?? []);

function withFold(id, open) {
  const ids = unfolded();
  ids[open ? "add" : "delete"](id);
  return { open: [...ids].join() || null };
}

// A part of the panel that shows its answer in a line, and the detail on demand.
function fold(id, title, answer, ...content) {
  const summary = html("summary", {}, html("h4", {}, title), " ", html("span", {}, answer));
  return html("details", { id }, summary, content);
}
