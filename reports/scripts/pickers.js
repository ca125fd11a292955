// Reads the pickers, and shows what they choose.

const form = document.querySelector(".pickers");
const pick = (name) => byId(`pick-${name}`);
const YEAR = 364;
let shown;

/** Give a picker its options, keeping its choice if that is still among them. */
function offer(name, options) {
  const chosen = pick(name).value;
  pick(name).replaceChildren(...options.map(([value, text]) => new Option(text, value)));
  if (options.some(([value]) => String(value) === chosen)) pick(name).value = chosen;
}

function readDays() {
  const period = pick("period").value;
  const read = (name, otherwise) => (pick(name).value ? Math.min(Math.max(dayOf(pick(name).value), 0), LAST) : otherwise);
  if (period === "dates") return [read("from", 0), read("to", LAST)].sort((a, b) => a - b);
  const from = period === "all" ? 0 : Math.max(data.days - Number(period), 0);
  [pick("from").value, pick("to").value] = [isoOf(from), isoOf(LAST)];
  return [from, LAST];
}

function readChoice() {
  const syndrome = Number(pick("syndrome").value);
  offer("region", [...labels.regions.entries()].filter(([region]) => data.series[`${syndrome}-${region}`]));
  const region = Number(pick("region").value);
  const series = data.series[`${syndrome}-${region}`];
  const kinds = [...(region ? [] : ["region"]), ...Object.keys(series.parts)];
  offer("breakdown", ["none", ...kinds].map((kind) => [kind, say(`explore.by_${kind}`)]));
  const [, share] = form.elements.measure;
  share.disabled = data.visits[series.visits].low === -1;
  if (share.disabled) form.elements.measure.value = "count";
  pick("years").disabled = data.days <= YEAR;
  const [from, to] = readDays();
  const [unit, measure] = [form.elements.unit.value, form.elements.measure.value];
  return { syndrome, region, series, from, to, unit, measure, breakdown: pick("breakdown").value };
}

/** The same weekdays, 52 weeks earlier and so on. */
function earlierYears(choice, rows) {
  if (!pick("years").checked) return [];
  return span(1, Math.min(3, Math.floor(choice.to / YEAR))).map((back) => ({
    name: say("explore.weeks_earlier", { n: 52 * back }),
    rows: rows.map(({ first, last, length }) => seriesRow(choice.series, choice.region, { first: first - back * YEAR, last: last - back * YEAR, length })),
  }));
}

function nameOf(row) {
  const period = periodText(row.first, row.last);
  return row.week ? say("format.aside", { text: row.week, aside: period }) : period;
}

const countText = (row, measure) => (row.count ? rangeText(measured(row, "count", measure)) : say("state.missing"));

function nowcastText(row) {
  if (!row.nowcast) return row.isProvisional && say("nowcast.provisional");
  const [nowcast, lower, upper] = row.nowcast.map(WHOLE.format);
  return say(row.nowcast[2] === null ? "nowcast.about" : "nowcast.between", { nowcast, lower, upper });
}

function remarksOn(row) {
  return [
    row.count && say(`state.${row.state}`),
    nowcastText(row),
    row.count && row.days < row.length && say("explore.part_week", { n: row.days }),
    row.count && row.coverage < data.fullCoverage && say(row.week ? "explore.least_coverage" : "explore.coverage", { share: `${row.coverage}%` }),
    ...new Set(row.holidays),
  ].filter(Boolean);
}

function describe(row, earlier, at, measure) {
  const labelled = (label, value) => say("format.labelled", { label, value });
  return [
    nameOf(row),
    labelled(say(`explore.${measure}`), countText(row, measure)),
    ...["expected", "upper"].filter((key) => row[key]).map((key) => labelled(say(`column.${key}`), rangeText(measured(row, key, measure)))),
    ...earlier.map((year) => labelled(year.name, countText(year.rows[at], measure))),
    ...remarksOn(row),
  ].join(" · ");
}

function showChart(choice, rows, name) {
  const earlier = earlierYears(choice, rows);
  const parent = byId("view-chart");
  parent.replaceChildren();
  const height = parent.clientWidth < 500 ? 220 : 290;
  const { svg, step, x, floor } = drawChart(parent, rows, { measure: choice.measure, height, name, earlier });
  const cursor = make(svg, "path", { class: "cursor" });
  let place;
  const point = (at) => {
    place = Math.min(Math.max(at, 0), rows.length - 1);
    cursor.setAttribute("d", `M${x(place)} ${MARGIN.top}V${floor}`);
    byId("readout").textContent = describe(rows[place], earlier, place, choice.measure);
  };
  svg.tabIndex = 0;
  svg.onpointermove = svg.onpointerdown = (event) => point(Math.floor((event.clientX - svg.getBoundingClientRect().left - MARGIN.left) / step));
  svg.onkeydown = (event) => point(place + ({ ArrowLeft: -1, ArrowRight: 1 }[event.key] ?? 0));
  point(rows.length - 1);
  // The legend names only what is drawn.
  for (const item of document.querySelectorAll("#view [data-if]")) {
    item.hidden = !svg.querySelector(`${item.dataset.if}:not([d=""])`);
  }
}

function showStrip({ series, from }, rows) {
  const [letters] = Object.values(series.strip);
  const isAllHidden = Object.values(series.strip).every((own) => !/[A.]/.test(own.slice(from - data.days)) && own.includes("h"));
  const first = data.days - (letters?.length ?? 0);
  byId("strip-frame").hidden = !letters || isAllHidden;
  byId("strip-note").textContent = !letters ? "" : isAllHidden ? say("explore.strip_all_hidden") : from < first ? say("explore.strip_from", { date: isoOf(first) }) : "";
  byId("strip").replaceChildren();
  if (!byId("strip-frame").hidden) drawStrip(byId("strip"), series.strip, rows);
}

function showParts({ breakdown, measure, from }, parts) {
  byId("parts-frame").hidden = breakdown === "none";
  byId("parts-title").textContent = say(`explore.by_${breakdown}`);
  const isOwn = breakdown !== "region";
  byId("parts-note").textContent = [
    say("explore.own_scales"),
    parts.some((part) => part.rows.some((row) => isHidden(row.count))) && say("explore.part_ranges"),
    isOwn && measure === "share" && say("explore.part_share"),
    isOwn && from < data.dailyFrom && say("explore.parts_from", { daily: isoOf(data.dailyFrom), weekly: isoOf(data.partStarts[0]) }),
  ].filter(Boolean).join(" ");
  byId("parts").replaceChildren();
  // Every figure is laid out before any is measured.
  const figures = parts.filter((part) => part.rows.length).map((part) => [part, make(byId("parts"), "figure")]);
  for (const [{ name, rows }, figure] of figures) {
    make(make(figure, "figcaption", {}, name), "span", { class: "note" }, ` ${rows.at(-1).week ?? isoOf(rows.at(-1).last)} · ${countText(rows.at(-1), measure)}`);
    drawChart(figure, rows, { measure, height: 130, name });
  }
}

function showTable() {
  const { choice, rows, parts } = shown;
  const table = byId("table");
  table.replaceChildren();
  if (!table.closest("details").open) return;
  const estimates = choice.unit === "day" ? ["expected", "upper"] : ["expected"];
  const names = [say("explore.period"), say(`explore.${choice.measure}`), ...estimates.map((key) => say(`column.${key}`))];
  const head = make(make(table, "thead"), "tr");
  for (const name of [...names, ...parts.map((part) => part.name), say("column.status")]) make(head, "th", { scope: "col" }, name);
  const body = make(table, "tbody");
  for (const row of [...rows].reverse()) {
    const line = make(body, "tr");
    const cell = (own) => make(line, "td", own && isHidden(own.count) ? { class: "masked" } : {}, own ? countText(own, choice.measure) : "");
    make(line, "th", { scope: "row" }, nameOf(row));
    cell(row);
    for (const key of estimates) make(line, "td", {}, rangeText(measured(row, key, choice.measure)));
    for (const part of parts) cell(part.rows.find((own) => own.first === row.first));
    make(line, "td", {}, remarksOn(row).join(" · "));
  }
}

function show() {
  const choice = readChoice();
  const rows = periodsOf(choice.unit, choice.from, choice.to).map((period) => seriesRow(choice.series, choice.region, period));
  const name = `${labels.syndromes[choice.syndrome]} · ${labels.regions[choice.region]}`;
  shown = { choice, rows, parts: partsOf(choice, rows), width: form.clientWidth };
  byId("view-title").textContent = name;
  byId("view-scope").textContent = say(`explore.${choice.measure}_by_${choice.unit}`, { period: periodText(rows[0].first, rows.at(-1).last) });
  byId("view-weeks").hidden = choice.unit !== "week";
  byId("map-frame").hidden = !data.map.shapes.length;
  if (data.map.shapes.length) drawMap(choice);
  showChart(choice, rows, name);
  showStrip(choice, rows);
  showParts(choice, shown.parts);
  showTable();
}

function download() {
  const { choice, rows, parts } = shown;
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([csvOf(choice, rows, parts)], { type: "text/csv" }));
  link.download = `tocsin-${labels.simulated ? "simulated-" : ""}${isoOf(rows[0].first)}-${isoOf(rows.at(-1).last)}.csv`;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

/** Choose the series that a link of the grid or an alert names. */
function choose(key) {
  const [syndrome, region] = key.split("-");
  pick("syndrome").value = syndrome;
  readChoice();
  pick("region").value = region;
  show();
}

byId("explore").hidden = false;
offer("syndrome", [...labels.syndromes.entries()].filter(([at]) => Object.keys(data.series).some((key) => key.startsWith(`${at}-`))));
pick("period").value = "91";
form.addEventListener("change", (event) => {
  if (event.target.type === "date") pick("period").value = "dates";
  show();
});
form.addEventListener("submit", (event) => event.preventDefault());
byId("table").closest("details").addEventListener("toggle", showTable);
byId("download").addEventListener("click", download);
for (const link of document.querySelectorAll("a[data-series]")) {
  link.href = "#explore";
  link.addEventListener("click", () => choose(link.dataset.series));
}
addEventListener("resize", () => form.clientWidth !== shown.width && show());
// The first alert's series, or on a quiet day the busiest.
const sizeOf = (key) => span(LAST - 27, LAST).reduce((sum, day) => sum + valueAt(data.series[key].low, day), 0);
const [busiest] = Object.keys(data.series).sort((a, b) => sizeOf(b) - sizeOf(a));
choose(document.querySelector("#alerts a[data-series]")?.dataset.series ?? busiest);
