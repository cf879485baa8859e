// The view Trend: the span that is shown, and the controls that move it.
import { Chart } from "./chart.js";
import { button, empty, fill, h, save, select, setText } from "./dom.js";
import { clock, day } from "./format.js";
import { Legend } from "./legend.js";
import { stretches } from "./lines.js";
import { Series } from "./series.js";
import { on, state } from "./state.js";

const [MINUTE, HOUR, DAY] = [60_000, 3_600_000, 86_400_000];
const SPANS = { "1m": MINUTE, "10m": 10 * MINUTE, "1h": HOUR, "8h": 8 * HOUR, "1d": DAY,
  "7d": 7 * DAY };
const [SHORTEST_MS, LONGEST_MS] = [20, 7300 * DAY];
const TICK_MS = 250;
const COLOURS = [...Array(10).keys()];

/** With no end, it follows the present. */
const span = { length: MINUTE, end: null };
/** @type {Map<string, number>} A pen keeps its colour while others come and go. */
const colours = new Map();
const chart = new Chart({ setRange, zoom, cursor: showValues, resized: reload });
const legend = new Legend();
const series = new Series(query, draw);
const problem = h("p.error", { role: "alert" });
const archive = h("input", { name: "archive", placeholder: "plant.uatap", hidden: true,
  "aria-label": "The archive's path", spellcheck: false, onchange: reload });
const edges = ["From", "To"].map((label) =>
  h("input", { type: "datetime-local", step: 1, "aria-label": label, onchange: takeEdges }));
const presets = Object.entries(SPANS).map(([label, length]) =>
  button(label, () => setSpan(length, span.end), { value: length }));
const follow = button("Live", () => setSpan(span.length, span.end === null ? now() : null));
let pens = [];

/** @returns {number} By the server's clock; in an archive, just after its last sample. */
function now() {
  return state.link?.last ? state.link.last + 1 : Date.now() + (state.link?.clockLead ?? 0);
}

/** @returns {[number, number]} */
function range() {
  const to = span.end ?? now();
  return [Math.max(to - span.length, 0), to];
}

/** @returns {import("./series.js").Query} */
function query() {
  const [from, to] = range();
  const pixels = Math.min(Math.max(chart.element.clientWidth - 80, 100), 4000);
  return { nodes: [...colours.keys()], from, to, step: Math.ceil((to - from) / pixels),
    archive: archive.hidden ? "" : archive.value.trim() };
}

function setSpan(length, end) {
  span.length = Math.min(Math.max(length, SHORTEST_MS), LONGEST_MS);
  span.end = end === null ? null : Math.max(end, span.length);
  reload();
}

function setRange(from, to) {
  setSpan(to - from, to > now() && to - from >= span.length - 1 ? null : to);
}

function zoom(factor, time) {
  const [from, to] = range();
  const centre = time ?? (span.end === null ? to : (from + to) / 2);
  const isFollowing = span.end === null && centre === to;
  setSpan(span.length * factor,
    isFollowing ? null : Math.min(centre + (to - centre) * factor, now()));
}

function pan(share) {
  setRange(...range().map((time) => time + share * span.length));
}

function takeEdges() {
  const [from, to] = edges.map((edge) => new Date(edge.value).getTime());
  if (from > 0 && from < to) {
    setSpan(to - from, to);
  }
}

function reload() {
  if (state.view === "trend") {
    series.reload();
    draw();
  }
}

function showValues() {
  const [cursor, { step, to }] = [chart.cursorTime, query()];
  const latest = Math.min(to, series.end, now()) - 1;
  legend.show(pens, cursor ?? latest, cursor === null ? 0 : step);
}

/** @returns {import("./lines.js").Point[]} With a gap from when the link was lost. */
function pointsOf(node) {
  const [points, lostAt] = [series.byNode[node]?.points ?? [], state.link?.lostAt];
  return lostAt && points.length
    ? [...points, [Math.max(lostAt, points.at(-1)[0]), null, "Gap: no connection"]] : points;
}

function draw() {
  const [from, to] = range();
  pens = state.tags.filter((tag) => colours.has(tag.node)).map((tag) => ({
    tag, colour: colours.get(tag.node), remark: series.byNode[tag.node]?.remarks.join(" ") ?? "",
    parts: stretches(pointsOf(tag.node), Math.min(series.end, now())) }));
  if (pens.length && state.view === "trend") {
    chart.draw(pens, from, to);
    showValues();
  }
  chart.element.ariaBusy = String(series.isLoading);
  setText(problem, series.error);
  follow.ariaPressed = String(span.end === null);
  presets.forEach((each) => { each.ariaPressed = String(Number(each.value) === span.length); });
  if (!edges.includes(document.activeElement)) {
    [from, to].forEach((time, index) => {
      edges[index].value = `${day(time)}T${clock(time).slice(0, 8)}`;
    });
  }
}

function choosePens() {
  const nodes = state.tags.filter((tag) => tag.isTrended && tag.isNumeric).map((tag) => tag.node);
  [...colours.keys()].filter((node) => !nodes.includes(node)).forEach((n) => colours.delete(n));
  for (const node of nodes.filter((each) => !colours.has(each))) {
    colours.set(node, COLOURS.find((colour) => ![...colours.values()].includes(colour)));
  }
  legend.build(colours);
}

function exportCsv() {
  const [from, to] = range();
  save(`trend.csv?${encodeURIComponent(JSON.stringify({ ...query(), from, to }))}`,
    `trend-${day(from)}-${clock(from).slice(0, 8).replaceAll(":", "")}.csv`);
}

/** @returns {HTMLElement} */
function historyChoice() {
  const choice = select([["", "History from the server"], ["archive", "History from an archive"]],
    { name: "history", "aria-label": "Where history comes from" });
  choice.onchange = () => {
    const recorded = state.recording?.job.to ?? "";
    archive.hidden = !choice.value;
    archive.value ||= recorded.endsWith(".uatap") ? recorded : "";
    reload();
  };
  const element = h("div.history", {}, choice, archive);
  on(["source"], () => { element.hidden = !state.link?.isServer; });
  return element;
}

/** @returns {HTMLElement} */
function toolbar() {
  const moves = [["‹", "Earlier", "ArrowLeft", () => pan(-0.25)],
    ["−", "Zoom out", "-", () => zoom(2)], ["+", "Zoom in", "+", () => zoom(0.5)],
    ["›", "Later", "ArrowRight", () => pan(0.25)]];
  chart.element.onkeydown = (event) => moves.find(([, , key]) => key === event.key)?.[3]();
  return h("div.toolbar", {}, follow, h("div.group", {}, ...presets),
    h("div.group", {}, ...moves.map(([label, title, , action]) =>
      button(label, action, { title, "aria-label": title }))),
    h("div.edges.tools", {}, ...edges));
}

/** @returns {HTMLElement} */
function footnote() {
  const key = (kind, label) => h("span", {}, h(`span.key.${kind}`), label);
  return h("div.footnote", {}, historyChoice(),
    h("span.grow", {}, "Drag or scroll to zoom, Shift-drag to pan"),
    key("gap", "Gap"), key("bad", "Bad"), key("uncertain", "Uncertain"),
    button("Export CSV", exportCsv));
}

/** @returns {HTMLElement} */
export function trendView() {
  const content = h("div.drawn", {}, toolbar(), problem, chart.element, footnote());
  const instead = h("div");
  on(["source"], () => {
    const { first, last } = state.link ?? {};
    [span.length, span.end] = [last ? Math.min(last - first + 1000, DAY) : MINUTE, null];
    series.byNode = {};
  });
  on(["tags", "view"], () => {
    if (state.view === "trend") {
      choosePens();
      content.hidden = !colours.size;
      fill(instead, content.hidden && empty("Nothing is drawn yet",
        `Tick variables in the tree${state.tags.length ? ", or watched ones below" : ""}.`));
    }
  });
  on(["tags", "view", "isOnline"], reload);
  // The history that is drawn stays while the server, which alone has it, is away.
  on(["link"], () => state.link?.lostAt || reload());
  setInterval(() => {
    const isMoving = series.end < range()[1] || range()[1] > now();
    const isShown = state.view === "trend" && colours.size > 0 && state.isOnline;
    if (isShown && isMoving && state.link?.isServer) {
      series.extend();
    }
  }, TICK_MS);
  return h("section.trend", {}, instead, content, legend.element);
}
