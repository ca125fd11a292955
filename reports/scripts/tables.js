// The page's numbers, as rows for a period. explorer.py says how they are packed.
// A count is a range {low, high}, or null where there is none. Nothing here can know more than the ranges say.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const labels = JSON.parse(byId("labels").textContent);
const LAST = data.days - 1;
const DAY_MS = 864e5;

const say = (key, values = {}) => labels.words[key].replace(/\{(\w+)\}/g, (_, name) => values[name]);
const dateOf = (day) => new Date(Date.parse(data.first) + day * DAY_MS);
const isoOf = (day) => dateOf(day).toISOString().slice(0, 10);
const dayOf = (iso) => Math.round((Date.parse(iso) - Date.parse(data.first)) / DAY_MS);
const span = (first, last) => Array.from({ length: Math.max(last - first + 1, 0) }, (_, at) => first + at);
const periodText = (first, last) =>
  first === last ? isoOf(first) : say("format.period", { first: isoOf(first), last: isoOf(last) });

function valueAt(column, at) {
  const value = Array.isArray(column) ? column[at] : column;
  return at >= 0 && value >= 0 ? value : null;
}

function rangeAt(columns, at) {
  const low = valueAt(columns.low, at);
  return low === null ? null : { low, high: low + valueAt(columns.spread, at) };
}

function estimateAt(column, at) {
  const value = valueAt(column, at);
  if (value === null) return null;
  const isSmall = data.hideUpTo && value <= data.hideUpTo;
  return isSmall ? { low: 0, high: data.hideUpTo + 1, isSmall } : { low: value, high: value };
}

const middle = (range) => (range.low + range.high) / 2;
const isHidden = (range) => range !== null && range.low < range.high;

function addUp(ranges) {
  if (!ranges.length || ranges.includes(null)) return null;
  if (ranges.length === 1) return ranges[0];
  return ranges.reduce((sum, range) => ({ low: sum.low + range.low, high: sum.high + range.high }));
}

/** Per cent of `visits`. There is no share of visits that are themselves too few to show. */
function shareOf(range, visits) {
  if (!range || !visits || visits.low <= (isHidden(visits) ? data.hideUpTo : 0)) return null;
  return { low: (100 * range.low) / visits.high, high: Math.min(100, (100 * range.high) / visits.low), isShare: true };
}

const WHOLE = new Intl.NumberFormat(labels.language, { maximumFractionDigits: 1 });

function rangeText(range, format = WHOLE.format) {
  if (range === null) return "–";
  if (range.isShare) {
    if (!isHidden(range)) return range.low > 0 && range.low < 0.005 ? "<0.01%" : `${range.low.toFixed(2)}%`;
    const [low, high] = [Math.floor(range.low * 100) / 100, Math.ceil(range.high * 100) / 100];
    return low ? `${low.toFixed(2)}–${high.toFixed(2)}%` : `≤${high.toFixed(2)}%`;
  }
  if (!isHidden(range)) return format(range.low);
  if (range.isSmall) return `<${format(range.high)}`;
  if (range.low > 1) return `${format(range.low)}–${format(range.high)}`;
  return range.low ? `<${format(range.high + 1)}` : say("name.hidden");
}

/** The days, or the whole weeks, that touch the days `from` to `to`. */
function periodsOf(unit, from, to) {
  if (unit === "day") return span(from, to).map((day) => ({ first: day, last: day, length: 1 }));
  return data.weeks
    .map(([first, week], at) => ({ first, last: (data.weeks[at + 1]?.[0] ?? data.days) - 1, week, length: 7 }))
    .filter(({ first, last }) => last >= from && first <= to);
}

/** A period of a series. `days` counts those that have a count, and the sums are over them alone. */
function seriesRow(series, region, period) {
  const all = span(period.first, period.last);
  const days = all.filter((day) => rangeAt(series, day));
  const states = all.map((day) => data.states[valueAt(series.state, day) ?? 0]);
  const isUnjudged = states.some((state) => state !== "no_alert");
  const sum = (read) => addUp(days.map(read));
  return {
    ...period,
    days: days.length,
    count: sum((day) => rangeAt(series, day)),
    visits: sum((day) => rangeAt(data.visits[series.visits], day)),
    expected: sum((day) => estimateAt(series.expected, day)),
    upper: period.length === 1 ? sum((day) => estimateAt(series.upper, day)) : null,
    state: !days.length ? "missing" : states.includes("alert") ? "alert" : isUnjudged ? "not_assessed" : "no_alert",
    coverage: days.length ? Math.min(...days.map((day) => valueAt(data.coverage[region], day))) : null,
    isProvisional: all.some((day) => day in series.late),
    nowcast: period.length === 1 ? (series.late[period.first] ?? null) : null,
    holidays: all.map((day) => labels.holidays[day]).filter(Boolean),
  };
}

/** The same period of one part of a breakdown, or null if the page does not carry it. */
function partRow(part, whole) {
  if (whole.first < (whole.length === 1 ? data.dailyFrom : data.partStarts[0])) return null;
  const places = span(whole.first, whole.last)
    .map((day) => data.partStarts.indexOf(day))
    .filter((at) => rangeAt(part, at));
  const lengths = places.map((at) => (data.partStarts[at] < data.dailyFrom ? valueAt(part.days, at) : 1));
  const days = lengths.reduce((sum, length) => sum + length, 0);
  const count = addUp(places.map((at) => rangeAt(part, at)));
  const visits = days === whole.days ? whole.visits : null;
  return { ...whole, days, count, visits, expected: null, upper: null, nowcast: null, state: count ? null : "missing" };
}

/** The parts of the chosen breakdown, each with its name and its rows. */
function partsOf(choice, rows) {
  if (choice.breakdown === "region") {
    return labels.regions.flatMap((name, region) => {
      const series = region && data.series[`${choice.syndrome}-${region}`];
      return series ? [{ name, rows: rows.map((row) => seriesRow(series, region, row)) }] : [];
    });
  }
  return Object.entries(choice.series.parts[choice.breakdown] ?? {}).map(([at, part]) => ({
    name: labels.parts[choice.breakdown][at],
    rows: rows.map((row) => partRow(part, row)).filter(Boolean),
  }));
}

/** A row's count, expected count or limit, in the chosen measure. */
const measured = (row, key, measure) => (measure === "share" ? shareOf(row[key], row.visits) : row[key]);

/** A cell that a spreadsheet will not run as a formula. */
function csvCell(value) {
  if (typeof value !== "string") return value ?? "";
  return `"${value.replace(/^(?=\s*[=+\-@＝＋－＠]|[\t\r])/, "'").replaceAll('"', '""')}"`;
}

/** The table with a line for each period and part. A hidden count has no `count`, only its two ends. */
function csvOf(choice, rows, parts) {
  const exact = (range) => (range && !isHidden(range) ? range.low : null);
  const line = (row, part) => {
    const share = exact(shareOf(row.count, row.visits));
    return {
      first_date: isoOf(row.first),
      last_date: isoOf(row.last),
      week: row.week,
      days_with_data: row.days,
      syndrome: labels.syndromes[choice.syndrome],
      region: labels.regions[choice.region],
      part,
      count: exact(row.count),
      count_low: row.count?.low,
      count_high: row.count?.high,
      is_hidden: Number(isHidden(row.count)),
      visits: exact(row.visits),
      share_pct: share === null ? null : Number(share.toPrecision(6)),
      expected: exact(row.expected),
      upper: exact(row.upper),
      coverage_pct: row.coverage,
      state: row.state,
      is_provisional: Number(row.isProvisional),
    };
  };
  const lines = [{ rows }, ...parts].flatMap((part) => part.rows.map((row) => line(row, part.name)));
  const table = [Object.keys(lines[0]), ...lines.map((cells) => Object.values(cells).map(csvCell))];
  return `\ufeff${table.map((cells) => cells.join(",")).join("\r\n")}\r\n`;
}
