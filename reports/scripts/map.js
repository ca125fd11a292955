// The map: each place's latest day or seven days, against the same days of the eight weeks before.

const USUAL_WEEKS = 8;
const ABOVE = 1.25;
const TILE = { width: 64, height: 52, gap: 3 };

/** The days that the map shows. Counties have single days only from `dailyFrom` on. */
function mapDays(choice) {
  const length = choice.unit === "week" ? 7 : 1;
  const earliest = (data.map.kind === "county" ? data.dailyFrom : 0) + length - 1;
  const last = choice.to >= earliest ? choice.to : LAST;
  return span(last - length + 1, last);
}

function judgePlace({ part, region }, choice, days) {
  const home = data.series[`${choice.syndrome}-${region}`];
  const county = data.series[`${choice.syndrome}-0`]?.parts.county?.[part];
  const countOn = (day) => {
    if (data.map.kind === "region") return home ? rangeAt(home, day) : null;
    return county && day >= data.dailyFrom ? rangeAt(county, data.partStarts.indexOf(day)) : null;
  };
  const isCovered = (day) => valueAt(data.coverage[region], day) >= data.fullCoverage;
  const count = addUp(days.map(countOn));
  if (!count) return { kind: "missing", count };
  const before = span(1, USUAL_WEEKS)
    .map((weeks) => addUp(days.map((day) => countOn(day - 7 * weeks))))
    .filter(Boolean);
  if (before.length < USUAL_WEEKS / 2) return { kind: "unjudged", count };
  const usual = middle(addUp(before)) / before.length;
  const times = (value) => {
    // A rise within two standard deviations of a Poisson count is left uncoloured.
    return value > usual + 2 * Math.sqrt(Math.max(usual, 1)) ? value / usual : 1;
  };
  if (times(count.low) >= ABOVE) return { kind: times(count.low) >= 2 ? "double" : "above", count };
  // A place is never called calm if its range leaves room for a rise.
  if (times(count.high) >= ABOVE || (isHidden(count) && count.low <= 1)) return { kind: "hidden", count };
  // Nor if the visits that its region still awaits could make one.
  const awaited = Math.max(1, ...days.map((day) => (home?.late[day]?.[0] ?? 0) / Math.max(rangeAt(home ?? {}, day)?.low ?? 0, 1)));
  return { kind: days.every(isCovered) && times(count.high * awaited) < ABOVE ? "usual" : "unjudged", count };
}

function drawTile(group, [column, row], kind, name, number) {
  const [x, y] = [column * TILE.width, row * TILE.height];
  const [width, height] = [TILE.width - TILE.gap, TILE.height - TILE.gap];
  make(group, "rect", { class: `place-${kind}`, x, y, width, height, rx: 5 });
  const words = name.split(" ");
  const lines = words.length > 1 ? [words.slice(0, -1).join(" "), words.at(-1)] : words;
  const write = (text, down, attributes) => {
    const node = make(group, "text", { x: x + width / 2, y: y + down, ...attributes }, text);
    if (node.getComputedTextLength() <= width - 4) return;
    node.setAttribute("textLength", width - 4);
    node.setAttribute("lengthAdjust", "spacingAndGlyphs");
  };
  lines.forEach((text, at) => write(text, lines.length > 1 ? 13 + 11 * at : 19, {}));
  write(number, 41, { class: "number" });
}

function drawMap(choice) {
  const { kind, width, height, shapes } = data.map;
  const days = mapDays(choice);
  const isTiled = Array.isArray(shapes[0].shape);
  const viewBox = isTiled ? `-1 -1 ${width * TILE.width} ${height * TILE.height}` : `-2 -2 ${width + 4} ${height + 4}`;
  byId("map-scope").textContent = say("map.scope", { period: periodText(days[0], days.at(-1)) });
  byId("map-readout").textContent = "";
  byId("map").replaceChildren();
  const svg = make(byId("map"), "svg", { viewBox, role: "group", "aria-label": say(`map.title_${kind}`) });
  for (const place of shapes) {
    const judged = judgePlace(place, choice, days);
    const name = (kind === "county" ? labels.parts.county : labels.regions)[place.part];
    const number = judged.count ? rangeText(judged.count) : "×";
    const text = say("format.labelled", { label: name, value: say("format.aside", { text: number, aside: say(`map.${judged.kind}`) }) });
    const group = make(svg, "g", { class: choice.region && choice.region !== place.region ? "elsewhere" : "" });
    make(group, "title", {}, text);
    group.addEventListener("click", () => (byId("map-readout").textContent = text));
    if (isTiled) drawTile(group, place.shape, judged.kind, name, number);
    else make(group, "path", { class: `place-${judged.kind}`, d: place.shape });
  }
}
