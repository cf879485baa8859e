// The view Record: which tags go where, and how the recording is doing.
import { button, empty, field, fill, form, h, save, select, setText, table, tick } from "./dom.js";
import { count, moment } from "./format.js";
import { ask, on, state } from "./state.js";

/** Each kind of sink, and how one is written. */
const SINKS = [
  ["plant.uatap", "Archive"], ["plant.db", "SQLite"], ["plant.csv", "CSV"],
  ["plant.jsonl", "JSON lines"], ["mysql://USER@HOST/DATABASE", "MySQL or MariaDB"],
  ["postgres://USER@HOST/DATABASE", "PostgreSQL"], ["influx://HOST/DATABASE", "InfluxDB"],
  ["mqtt://HOST/PREFIX", "MQTT"]];
const COUNTERS = { tags: "Tags", received: "Received", stored: "Stored", backfilled: "Backfilled",
  gaps: "Gaps", open_gaps: "Open gaps", failed_tags: "Failed tags", reconnects: "Reconnects",
  spool_depth: "Bytes waiting" };
const ABNORMAL = ["gaps", "open_gaps", "failed_tags"];

const input = (name, value, more) =>
  h("input", { name, value, required: true, autocomplete: "off", spellcheck: false, ...more });
const target = input("to", SINKS[0][0]);
const password = input("sink-password", "", { type: "password", required: false });
const interval = input("interval", "100ms");
const patterns = h("textarea", { name: "patterns", placeholder: "/Line1/**", spellcheck: false });
/** @type {Map<string, HTMLElement>} */
const countCells = new Map();

/** @returns {object} */
function job() {
  return {
    to: target.value, password: password.value, interval: interval.value.trim(),
    tags: state.tags.filter((tag) => tag.isRecorded).map(({ node, name }) => ({ node, name })),
    patterns: patterns.value.split("\n").map((line) => line.trim()).filter(Boolean),
  };
}

async function downloadConfiguration() {
  const url = URL.createObjectURL(new Blob([await ask("record-config", job())]));
  save(url, "uatap.ini");
  setTimeout(() => URL.revokeObjectURL(url), 60_000);
}

/** @returns {HTMLElement} */
function sinkCard() {
  const secret = field("Password or token", password, "It is not stored.");
  const kind = select(SINKS, { name: "sink" });
  const adapt = () => {
    secret.hidden = !target.value.includes("://");
    const fits = (example) => example.includes("://")
      ? target.value.startsWith(example.split(":")[0]) : target.value.endsWith(example.slice(5));
    kind.value = SINKS.find(([example]) => fits(example))?.[0] ?? kind.value;
  };
  kind.onchange = () => {
    target.value = kind.value;
    adapt();
  };
  target.oninput = adapt;
  adapt();
  const fields = h("div.pair", {}, field("Sink", kind),
    field("File or URL", target, "A file is on this computer, and is added to."),
    field("Sample interval", interval, "0 records every change."), secret);
  const element = form([fields], "Start recording", () => ask("record", job()),
    button("Download configuration", downloadConfiguration));
  on(["recording"], () => {
    const { isRunning, job: running } = state.recording ?? {};
    element.querySelector(".primary").hidden = Boolean(isRunning);
    if (isRunning && !target.disabled) {
      [target.value, interval.value] = [running.to, running.interval];
      patterns.value = running.patterns.join("\n");
      adapt();
    }
    [kind, target, password, interval, patterns].forEach((each) => { each.disabled = isRunning; });
  });
  return h("div.card", {}, h("h2", {}, "Where to"), element);
}

function showCounts() {
  const counts = state.recording?.address === state.link?.address && state.recording?.counts;
  countCells.forEach((cell, node) => setText(cell, counts?.[node]?.toLocaleString("en") ?? ""));
}

/** @returns {HTMLElement} */
function tagsCard() {
  const list = h("div.limited");
  const mark = (tags, isRecorded) =>
    ask("mark", { nodes: tags.map((tag) => tag.node), isRecorded });
  const row = (tag) => h("tr", {},
    h("td", {}, h("label.choice", {},
      tick(`Record ${tag.name}`, (isTicked) => mark([tag], isTicked), tag.isRecorded), tag.name)),
    h("td.muted", {}, tag.type), countCells.set(tag.node, h("td.number")).get(tag.node));
  const all = h("div.tools", {}, button("All", () => mark(state.tags, true)),
    button("None", () => mark(state.tags, false)));
  const remark = h("span.muted");
  on(["tags", "view", "recording"], (changes) => {
    if (state.view === "record" && ("tags" in changes || "view" in changes)) {
      countCells.clear();
      all.hidden = !state.tags.length;
      fill(list, all.hidden ? h("p.muted", {}, "Tick variables in the tree to record them.")
        : table(["Tag", "Type.time", "Samples.number"], h("tbody", {}, ...state.tags.map(row))));
    }
    setText(remark, state.recording?.isRunning ? "Changes apply to the next recording." : "");
    showCounts();
  });
  return h("div.card", {}, h("div.title", {}, h("h2", {}, "Tags"), remark, all), list,
    field("More nodes", patterns, "One id or path a line. * is any name, and ** any depth."));
}

/**
 * @param {object} recording
 * @returns {[string, boolean]} Its state in words, and whether that is abnormal.
 */
function verdict({ isRunning, error, counters }) {
  const word = error ? "Failed" : !isRunning ? "Stopped" :
    counters.sinks_down ? "Waiting for the sink" :
      counters.sources_down ? "Waiting for the server" : "Recording";
  return [word, !["Stopped", "Recording"].includes(word)];
}

/**
 * @param {object} recording
 * @returns {HTMLElement[]}
 */
function history({ gaps, messages }) {
  const rows = (headings, lines) => lines.length > 0 && h("div.limited", {}, table(headings,
    h("tbody", {}, ...lines.map((cells) =>
      h("tr", {}, ...cells.map((cell) => h("td.wraps", {}, cell)))))));
  return [
    rows([`Latest ${count(gaps.length, "gap")}`, "From.time", "To.time", "Reason"],
      gaps.map((gap) => [gap.tag, moment(gap.from), moment(gap.to), gap.reason])),
    rows(["Time.time", "Message"], messages.map((line) => [moment(line.time), line.text]))];
}

/** @returns {HTMLElement} */
function statusCard() {
  const [word, place, problem] = [h("h1"), h("p.muted"), h("p.error")];
  const [figures, log] = [h("div.figures.live"), h("div")];
  const stop = button("Stop", () => ask("record-stop"));
  const card = h("div.card.progress", { hidden: true },
    h("div.title", {}, word, h("div.tools", {}, stop)), place, problem, figures, log);
  let logged;
  on(["recording"], () => {
    const { recording } = state;
    card.hidden = !recording;
    if (recording) {
      const { counters, isRunning, address, job: { to }, since, gaps, messages } = recording;
      const [text, isAbnormal] = verdict(recording);
      [word.className, stop.hidden] = [isAbnormal ? "bad" : "", !isRunning];
      setText(word, text);
      setText(problem, recording.error);
      setText(place, `${address} to ${to}, since ${moment(since).replace(/\.\d+$/, "")}.` +
        (isRunning ? " It goes on when this tab closes, until uatap-viewer ends." : ""));
      fill(figures, ...Object.entries(COUNTERS).map(([key, label]) => h("div", { "data-key": key },
        h(ABNORMAL.includes(key) && counters[key] ? "strong.uncertain" : "strong", {},
          counters[key].toLocaleString("en")), h("span.muted", {}, label))));
      if (logged !== (logged = JSON.stringify([gaps, messages]))) {
        fill(log, ...history(recording));
      }
    }
  });
  return card;
}

/** @returns {HTMLElement} */
export function recordView() {
  const setup = h("div", {}, sinkCard(), tagsCard());
  const instead = empty("Recording needs a server", "Connect to one, and tick its tags here.");
  on(["link"], () => {
    instead.hidden = Boolean(state.link?.isServer);
    setup.hidden = !instead.hidden;
  });
  return h("section.scrolls", {}, statusCard(), instead, setup);
}
