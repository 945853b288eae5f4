// Where the names go when variables are dots. All lengths are in pixels of the graph's frame.

// A name is abridged to the longest of these lengths for which it finds room.
const LABEL_LENGTHS = [9, 16, 28];
const LABEL_HALF_HEIGHT = 7;
// How far a name may stand from its dot. Beyond the first, a line joins the two.
const LABEL_GAPS = [6, 22, 42];
const LABEL_DIRECTIONS = Array.from({ length: 12 }, (_, i) => (i * Math.PI) / 6);
// With more dots in view than this, far names would only hide the graph.
const MOST_DOTS_WITH_LINES = 80;
// With more than this, names of the greatest length would run past other dots.
const MOST_DOTS_WITH_LONG_NAMES = 30;

// Names often differ only in a number at the end.
function abridge(name, most) {
  const letters = [...name];
  return letters.length > most ? `${letters.slice(0, most - 5).join("")}…${letters.slice(-4).join("")}` : name;
}

// Each variable's name at each of the lengths, with half of its width.
function measureLabels(font) {
  const ruler = Object.assign(document.createElement("canvas").getContext("2d"), { font });
  return data.names.map((name) => LABEL_LENGTHS.map((most) => {
    const text = abridge(name, most);
    return { text, half: ruler.measureText(text).width / 2 + 2 };
  }));
}

// The places for a name at one distance from its dot, those furthest from the dot's edges first.
function candidates({ text, half }, gap, headings) {
  const crowding = (angle) => Math.max(0.4, ...headings.map((heading) => Math.cos(heading - angle)));
  return [...LABEL_DIRECTIONS].sort((a, b) => crowding(a) - crowding(b)).map((angle) => {
    const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
    const side = (part) => Math.max(-1, Math.min(1, 2 * part));
    const line = gap > LABEL_GAPS[0] ? [gap * cos, gap * sin] : null;
    return { text, half, line, dx: gap * cos + side(cos) * half, dy: gap * sin + side(sin) * LABEL_HALF_HEIGHT };
  });
}

// Gives each dot in view a free place inside the frame, or else undefined. Every name first gets a
// place for its shortest form, and then moves to one for a longer form if it can. The chosen
// variables come first, in full, and then those with the most edges.
function placeLabels(centres, labels, frame, chosen) {
  const inView = ([x, y]) => x >= 0 && x <= frame.width && y >= 0 && y <= frame.height;
  const weight = (v) => (chosen.includes(v) ? data.edges.length + 1 : edgesAt[v].length);
  const order = [...centres.keys()].filter((v) => inView(centres[v])).sort((a, b) => weight(b) - weight(a));
  const places = new Map(order.map((v) => [v, undefined]));
  // Each box is a centre, a half-width and a half-height. A name's box is under its variable.
  const taken = new Map(order.map((v) => [`dot ${v}`, [...centres[v], 4, 4]]));

  function tryToPlace(v, form, gaps) {
    const [x, y] = centres[v];
    const headings = edgesAt[v].map((edge) => centres[otherEnd(edge, v)]).map(([a, b]) => Math.atan2(b - y, a - x));
    const others = [...taken].filter(([owner]) => owner !== v).map(([, box]) => box);
    const inside = ({ dx, dy, half }) => Math.abs(x + dx - frame.width / 2) + half <= frame.width / 2
      && Math.abs(y + dy - frame.height / 2) + LABEL_HALF_HEIGHT <= frame.height / 2;
    const free = ({ dx, dy, half }) => others.every(([a, b, width, height]) =>
      Math.abs(x + dx - a) >= half + width || Math.abs(y + dy - b) >= LABEL_HALF_HEIGHT + height);
    const possible = gaps.flatMap((gap) => candidates(form, gap, headings)).filter(inside);
    const place = possible.find(free) ?? (chosen.includes(v) ? possible[0] : undefined);
    if (!place) return;
    places.set(v, place);
    taken.set(v, [x + place.dx, y + place.dy, place.half, LABEL_HALF_HEIGHT]);
  }

  const gaps = order.length > MOST_DOTS_WITH_LINES ? LABEL_GAPS.slice(0, 1) : LABEL_GAPS;
  for (const v of order) tryToPlace(v, labels[v].at(chosen.includes(v) ? -1 : 0), gaps);
  for (const length of order.length > MOST_DOTS_WITH_LONG_NAMES ? [1] : [1, 2]) {
    const growing = order.filter((v) => places.get(v)?.text.length < labels[v][length].text.length);
    for (const v of growing) tryToPlace(v, labels[v][length], gaps.slice(0, 2));
  }
  return places;
}
