// The what-if. The model is linear, so a change is the total effect times the amount added.

// Nothing is answered for an amount above so many times the range of the record.
const MOST_RANGES = 100;
const PLAIN_NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;

const totalEffects = data.answers?.totals ?? [];

// The variables that can be changed: those that act on v, the greatest origin first, and v itself.
function whatIfSources(v) {
  const share = (u) => answerOf(v).origins.find(({ origin }) => origin === u)?.share ?? 0;
  const upstream = totalEffects
    .filter(({ source, target }) => target === v && !isCutOff(source, v))
    .map(({ source }) => source)
    .sort((a, b) => share(b) - share(a));
  const actsOnOthers = totalEffects.some(({ source, target }) => source === v && !isCutOff(v, target));
  return actsOnOthers ? [...upstream, v] : upstream;
}

// Gives {added}, perhaps with a caution in `message`, or else only a `message` that says why not.
function readAmount(text, source) {
  const typed = text.trim().replace("−", "-");
  if (!PLAIN_NUMBER.test(typed)) {
    return { message: "Type a number alone, such as 500 or -1.5: without a unit, and without commas." };
  }
  const [added, { least, most }] = [Number(typed), data.ranges[source]];
  const ranges = Math.abs(added) / (most - least);
  const record = `the record of ${data.names[source]}, which runs from ${amount(least)} to ${amount(most)}`;
  if (ranges > MOST_RANGES) return { message: `That is too far beyond ${record}, for any answer. Check the unit.` };
  return { added, message: ranges > 1 && `That is far beyond ${record}. The effects may not hold there.` };
}

function whatIfPart(v) {
  const sources = whatIfSources(v);
  if (!sources.length) return null;
  const select = html("select", { id: "what-if-source", "aria-label": "The variable changed" },
    sources.map((u) => new Option(data.names[u], u)));
  // A field of type "number" would drop the letters of "500 m3/s" silently, and leave 5003.
  const input = html("input", {
    id: "what-if-amount", type: "text", autocomplete: "off",
    "aria-label": "The amount added", "aria-describedby": "what-if-message",
  });
  select.addEventListener("change", () => update({ change: data.names[select.value], by: null }));
  input.addEventListener("input", () => update({ change: data.names[select.value], by: input.value }));
  return fold("what-if", "What if", "change one variable, and see the others",
    paragraph(select, " is changed by ", input),
    html("p", { id: "what-if-message", class: "warning", role: "status" }),
    html("div", { id: "what-if-outcome" }),
    hint("This is the full change once it has arrived, in each variable's own unit. ",
      "It is the effect of an intervention, not of seeing a high value. ", assumption(v)),
    !data.answers.allTotals && hint("This page holds only the closest pairs. The what-if command has them all."));
}

function drawWhatIf(v) {
  const [select, input] = [byId("what-if-source"), byId("what-if-amount")];
  if (!select) return;
  const sources = [...select.options].map(({ value }) => Number(value));
  const isOffered = sources.includes(variableAt("change"));
  const source = isOffered ? variableAt("change") : sources[0];
  const text = (isOffered ? state.by : undefined) ?? String(answerOf(source).suggestedChange);
  select.value = source;
  if (input.value !== text) input.value = text;

  const { added, message } = readAmount(text, source);
  input.setAttribute("aria-invalid", added === undefined);
  replaceContent(byId("what-if-message"), message);
  replaceContent(byId("what-if-outcome"), added !== undefined && outcomeTable(v, source, added));
}

function outcomeTable(v, changed, added) {
  const reached = totalEffects.filter(({ source, target }) => source === changed && !isCutOff(source, target));
  reached.sort((a, b) => (b.target === v) - (a.target === v) || Math.abs(b.effect) - Math.abs(a.effect));
  const times = (effect) => (effect === null ? null : effect * added);
  return table(["Then", "changes by", "90% interval"], reached.map(({ target, effect, low, high }) => {
    const ends = added < 0 ? [high, low] : [low, high];
    return [link(target), amount(times(effect)), added ? interval(...ends.map(times)) : "–"];
  }));
}
