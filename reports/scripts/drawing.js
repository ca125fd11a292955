// Draws rows as SVG. Text only ever enters the page as text nodes.

const SVG = "http://www.w3.org/2000/svg";
const MARGIN = { left: 42, right: 8, top: 14, bottom: 26 };

function make(parent, tag, attributes = {}, text = null) {
  const isSvg = tag === "svg" || parent.namespaceURI === SVG;
  const node = isSvg ? document.createElementNS(SVG, tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  if (text !== null) node.textContent = text;
  return parent.appendChild(node);
}

/** The stretches of consecutive places at which `test` holds, as [first, last]. */
function runsOf(items, test) {
  const runs = [];
  items.forEach((item, at) => {
    if (!test(item)) return;
    if (runs.at(-1)?.[1] === at - 1) runs.at(-1)[1] = at;
    else runs.push([at, at]);
  });
  return runs;
}

/** A wide range has no middle worth drawing. */
const isNarrow = ({ low, high, isShare }) => high <= Math.min(4 * low, isShare ? Infinity : 2 * low + 4);

/** A round top for the axis, whose half is round too. */
function roundUp(value, isWhole) {
  const unit = 10 ** Math.floor(Math.log10(value));
  const tops = [1, 1.2, 1.6, 2, 2.4, 3, 4, 5, 6, 8, 10].map((times) => Number((unit * times).toPrecision(2)));
  return tops.find((top) => top >= value && (!isWhole || top % 2 === 0));
}

function dateTicks(rows, room) {
  const format = (options, day) => dateOf(day).toLocaleDateString(labels.language === "en" ? "en-GB" : labels.language, { ...options, timeZone: "UTC" });
  const days = rows.at(-1).last - rows[0].first + 1;
  if (days <= 120) {
    const step = days <= 14 || rows[0].week ? 1 : 7;
    const every = step * Math.ceil(rows.length / step / room);
    return span(0, rows.length - 1)
      .filter((at) => (rows.length - 1 - at) % every === Math.floor(every / 2))
      .map((at) => [at, rows[at].week ?? format({ month: "short", day: "numeric" }, rows[at].first)]);
  }
  const every = [1, 2, 3, 6, 12].find((months) => days / 30.4 / months <= room) ?? 24;
  return rows.flatMap((row, at) =>
    span(row.first, row.last)
      .filter((day) => dateOf(day).getUTCDate() === 1)
      .filter((day) => (12 * dateOf(day).getUTCFullYear() + dateOf(day).getUTCMonth()) % every === 0)
      .map((day) => [at, format({ year: "numeric", month: "short" }, day)]),
  );
}

/** An empty drawing as wide as `parent`, with a place across it for each of `count` periods. */
function makeFrame(parent, height, count, name) {
  const width = Math.max(parent.clientWidth, 200);
  const viewBox = `0 0 ${width} ${height}`;
  const svg = make(parent, "svg", { class: "drawn", width, height, viewBox, role: "img", "aria-label": name });
  const step = (width - MARGIN.left - MARGIN.right) / count;
  const x = (at) => Number((MARGIN.left + (at + 0.5) * step).toFixed(1));
  const block = ([first, last], kind, y, tall) =>
    make(svg, "rect", { class: kind, x: x(first - 0.5), width: Math.max((last - first + 1) * step, 1.5), y, height: tall });
  return { svg, width, step, x, block };
}

/** One series. `earlier` holds the rows of earlier years, each with its `name`. Returns the frame. */
function drawChart(parent, rows, { measure, height, name, earlier = [] }) {
  const frame = makeFrame(parent, height, rows.length, name);
  const { svg, width, step, x, block } = frame;
  const [counts, expected, upper] = ["count", "expected", "upper"].map((key) => rows.map((row) => measured(row, key, measure)));
  // The sum of a part of a week must not look like a fall.
  const isWhole = (row) => measure === "share" || row.days === row.length;
  const pointsOf = (ranges, own = rows) =>
    ranges.map((range, at) => (range && isWhole(own[at]) && !own[at].isProvisional && isNarrow(range) ? middle(range) : null));
  const estimatesOf = (ranges) => ranges.map((range, at) => (range && isWhole(rows[at]) ? middle(range) : null));
  const years = earlier.map((year) => pointsOf(year.rows.map((row) => measured(row, "count", measure)), year.rows));
  const nowcasts = rows.flatMap((row, at) => (row.nowcast && measure === "count" ? [[at, ...row.nowcast]] : []));
  const seen = Math.max(...nowcasts.map(([, nowcast, , most]) => most ?? nowcast), measure === "share" ? 0.01 : 2, ...counts.map((range) => range?.high ?? 0), ...estimatesOf(expected), ...years.flat());
  const top = roundUp(Math.min(Math.max(seen, ...estimatesOf(upper)), 1.5 * seen), measure !== "share");
  const floor = height - MARGIN.bottom;
  const tall = floor - MARGIN.top;
  const y = (value) => Number((floor - Math.min(value / top, 1) * tall).toFixed(1));
  const trace = (values, places) => places.map((at) => `${x(at)} ${y(values[at])}`).join("L");
  const line = (values, kind) => {
    const d = runsOf(values, (value) => value !== null).map((run) => `M${trace(values, span(...run))}h0`);
    make(svg, "path", { class: kind, d: d.join("") });
  };

  for (const run of runsOf(rows, (row) => row.count && row.coverage < data.fullCoverage)) block(run, "thin", MARGIN.top, tall);
  for (const run of runsOf(rows, (row) => !row.count)) {
    make(block(run, "gap", MARGIN.top, tall), "title", {}, say("chart.gap", { period: periodText(rows[run[0]].first, rows[run[1]].last) }));
  }
  for (const value of [0, top / 2, top]) {
    make(svg, "path", { class: "rule", d: `M${MARGIN.left} ${y(value)}H${width - MARGIN.right}` });
    const text = value.toLocaleString(labels.language) + (measure === "share" ? "%" : "");
    make(svg, "text", { class: "y", x: MARGIN.left - 6, y: y(value) + 4 }, text);
  }
  for (const [at, text] of dateTicks(rows, Math.floor(width / 85))) {
    make(svg, "path", { class: "rule", d: `M${x(at)} ${MARGIN.top}V${floor}` });
    if (x(at) < width - 26) make(svg, "text", { x: x(at), y: floor + 22 }, text);
  }
  const [centre, limit] = [estimatesOf(expected), estimatesOf(upper)];
  const roof = limit.map((value, at) => Math.max(value, centre[at]));
  for (const run of runsOf(span(0, rows.length - 1), (at) => limit[at] !== null && centre[at] !== null)) {
    make(svg, "path", { class: "band", d: `M${trace(roof, span(...run))}L${trace(centre, span(...run).reverse())}z` });
  }
  const bars = counts.map((range, at) => (isHidden(range) ? `M${x(at)} ${y(range.low)}V${Math.min(y(range.high), y(range.low) - 1)}` : ""));
  make(svg, "path", { class: "ranges", d: bars.join(""), style: `stroke-width:${Math.min(Math.max(0.7 * step, 1), 7)}` });
  years.forEach((values, back) => line(values, `earlier back-${back + 1}`));
  line(limit, "upper");
  line(centre, "expected");
  const points = pointsOf(counts);
  line(points, "counts");
  for (const [first, last] of runsOf(rows, (row) => row.state === "not_assessed")) {
    make(svg, "path", { class: "unassessed", d: `M${x(first - 0.5)} ${MARGIN.top - 4}H${x(last + 0.5)}` });
  }
  const radius = step > 4 ? 2.5 : 1.7;
  const onward = rows.map(() => null);
  for (const [at, nowcast] of nowcasts) [onward[at - 1], onward[at]] = [onward[at - 1] ?? points[at - 1], nowcast];
  line(onward, "onward");
  for (const [at, nowcast, least, most] of nowcasts) {
    if (most !== null) make(svg, "path", { class: "interval", d: `M${x(at)} ${y(least)}V${y(most)}`, style: `stroke-width:${step > 4 ? 4 : 2}` });
    make(svg, "circle", { class: "nowcast", cx: x(at), cy: y(nowcast), r: radius });
  }
  rows.forEach((row, at) => {
    const level = counts[at] && y(points[at] ?? counts[at].high);
    const isAlone = points[at] !== null && (points[at + 1] ?? null) === null && (at === rows.length - 1 || (points[at - 1] ?? null) === null);
    if (row.holidays.length) make(svg, "use", { href: "#holiday", x: x(at), y: floor });
    if (counts[at] && !isWhole(row)) make(svg, "circle", { class: "unfinished", cx: x(at), cy: level, r: 3 });
    else if (counts[at] && row.isProvisional && isNarrow(counts[at])) make(svg, "circle", { class: "provisional", cx: x(at), cy: y(middle(counts[at])), r: radius });
    else if (isAlone && !isHidden(counts[at])) make(svg, "circle", { class: "dot", cx: x(at), cy: level, r: step > 4 ? 2.5 : 1.2 });
    if (row.state === "alert") make(svg, "use", { href: "#alert", x: x(at), y: level ?? MARGIN.top });
  });
  return { ...frame, floor };
}

/** A line for each detector, under the same periods as the chart. */
function drawStrip(parent, strip, rows) {
  const PITCH = 23;
  const methods = Object.entries(strip);
  const { svg, width, x, block } = makeFrame(parent, PITCH * methods.length + 4, rows.length, say("explore.strip"));
  methods.forEach(([method, letters], at) => {
    const top = PITCH * at + 16;
    const marks = rows.map((row) => {
      const own = span(row.first, row.last).map((day) => letters[day - data.days + letters.length] ?? " ");
      return row.count ? [..."Ah?. "].find((letter) => own.includes(letter)) : "-";
    });
    const runs = (letter) => runsOf(marks, (mark) => mark === letter);
    const start = x(Math.max(rows.findIndex((row) => row.last >= data.days - letters.length), 0) - 0.5);
    make(svg, "text", { class: "start", x: Math.max(MARGIN.left, Math.min(start, width - 190)), y: top - 3 }, method);
    for (const [letter, kind] of [[".", "s-calm"], ["h", "s-hidden"], ["-", "gap"], ["A", "s-alarm"]]) {
      for (const run of runs(letter)) block(run, kind, top, 8);
    }
    for (const [first, last] of runs("?")) {
      make(svg, "path", { class: "s-unassessed", d: `M${x(first - 0.5)} ${top + 4}H${x(last + 0.5)}` });
    }
  });
}
