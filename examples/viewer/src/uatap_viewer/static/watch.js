// The view Watch: the live table.
import { writeValue } from "./commands.js";
import { button, empty, fill, h, path, setText, table } from "./dom.js";
import { count, moment, named, quality } from "./format.js";
import { ask, mayChange, on, readings, state, update } from "./state.js";

/** @typedef {import("./state.js").Tag} Tag */

const HEADINGS = ["Tag.wide", "Value.number", "Unit.small", "Quality", "Time.medium", ".buttons"];
const view = h("section");
/** @type {Map<string, () => void>} */
const painters = new Map();

/**
 * @param {Tag} tag
 * @returns {HTMLElement}
 */
function tagButtons(tag) {
  const nodes = [tag.node];
  const trend = async () => {
    await ask("mark", { nodes, isTrended: true });
    location.hash = "trend";
  };
  return h("td.buttons", {},
    tag.isWritable && mayChange() &&
      button("Write…", () => writeValue(tag), { className: "quiet" }),
    tag.isNumeric && button("Trend", trend, { className: "quiet" }),
    button("×", () => ask("unwatch", { nodes }),
      { className: "quiet", title: "Remove", "aria-label": `Remove ${tag.name}` }));
}

/**
 * @param {Tag} tag
 * @returns {HTMLElement}
 */
function row(tag) {
  const [value, status, time] = [h("td.number.live"), h("td.quality"), h("td.muted.live")];
  const inspect = () => {
    update({ selected: { ...tag, label: tag.name } });
    location.hash = "browse";
  };
  value.onmouseenter = () => { value.title = value.textContent; };
  painters.set(tag.node, () => {
    const reading = readings.get(tag.node);
    setText(value, !reading || quality(reading.status) === "bad" ? "—" : named(tag, reading.text));
    setText(time, reading ? moment(reading.time) : "");
    time.classList.toggle("wraps", time.textContent.includes(" "));
    if (status.textContent !== reading?.status) {
      status.className = `quality ${reading ? quality(reading.status) : "muted"}`;
      status.title = status.textContent = reading?.status ?? "No value yet";
    }
  });
  return h("tr", {},
    h("td", {}, button(path(tag.name), inspect, { className: "anchor" })),
    value, h("td.muted", {}, tag.unit), status, time, tagButtons(tag));
}

function build() {
  painters.clear();
  if (!state.tags.length) {
    fill(view, empty("Nothing is watched yet",
      "Tick variables in the tree, or select a folder and choose Watch all below."));
    return;
  }
  const scrollTop = view.querySelector(".scrolls")?.scrollTop ?? 0;
  const clear = () => ask("unwatch", { nodes: state.tags.map((tag) => tag.node) });
  const rows = h("div.scrolls", {}, table(HEADINGS, h("tbody", {}, ...state.tags.map(row))));
  fill(view, h("div.title", {}, h("h1", {}, "Watch"),
    h("span.muted", {}, count(state.tags.length, "tag"),
      !state.link?.isServer && ", with the last values in the archive"),
    h("div.tools", {}, button("Remove all", clear))), rows);
  painters.forEach((paint) => paint());
  rows.scrollTop = scrollTop;
}

/** @returns {HTMLElement} */
export function watchView() {
  on(["tags", "view", "source", "readings"], (changes) => {
    if (state.view !== "watch") {
      return;
    }
    if (["tags", "view", "source"].some((key) => key in changes)) {
      build();
    } else {
      changes.readings.forEach((node) => painters.get(node)?.());
    }
  });
  return view;
}
