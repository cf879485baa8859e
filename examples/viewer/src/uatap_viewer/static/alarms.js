// The view Alarms: those that stand, the most severe first.
import { button, dialog, empty, field, fill, form, h, outline, setText, table } from "./dom.js";
import { count, moment } from "./format.js";
import { ask, mayChange, on, state } from "./state.js";

/**
 * @typedef {object} Alarm
 * @property {string} id
 * @property {string} branch
 * @property {number} time
 * @property {number} severity
 * @property {string} source
 * @property {string} message
 * @property {string} limit
 * @property {string} comment
 * @property {string} user
 * @property {boolean} isActive
 * @property {boolean} needsAck
 * @property {boolean} needsConfirm
 */

const HEADINGS = ["Severity.small", "Time.medium", "Alarm", "State.time", "Comment", ".buttons"];
/** The bands of Part 5, 6.4.2. */
const [HIGH, MEDIUM] = [667, 334];

/**
 * @param {Alarm} alarm
 * @param {string} verb
 */
function act({ id, branch, source, message }, verb) {
  const { address } = state.link;
  const comment = h("input",
    { name: "comment", autocomplete: "off", required: verb === "Comment" });
  const send = async () => {
    await ask("alarm", { address, action: verb.toLowerCase(), id, branch, comment: comment.value });
    element.close();
  };
  const element = dialog(verb, form(
    [outline([["Source", source], ["Message", message]]), field("Comment", comment)],
    verb, send, button("Cancel", () => element.close())));
}

/**
 * @param {Alarm} alarm
 * @returns {HTMLElement}
 */
function row(alarm) {
  const { severity, needsAck, isActive } = alarm;
  const level = !isActive ? "" : severity >= HIGH ? "bad" : severity >= MEDIUM ? "uncertain" : "";
  const verbs = [needsAck ? "Acknowledge" : alarm.needsConfirm && "Confirm", "Comment"]
    .filter((verb) => verb && mayChange());
  const two = (first, second) =>
    h("td.wraps.live", {}, h("div", {}, first), h("div.muted", {}, second));
  return h(needsAck ? "tr.unacknowledged" : "tr", { "data-source": alarm.source },
    h("td", {}, h("span", { className: `badge ${level}` }, String(severity))),
    h("td.wraps.muted", {}, moment(alarm.time)), two(alarm.source, alarm.message),
    two(isActive ? alarm.limit || "Active" : "Back to normal",
      needsAck ? "Unacknowledged" : "Acknowledged"),
    two(alarm.comment, alarm.comment && alarm.user),
    h("td.buttons", {}, ...verbs.map((verb) =>
      button(verb, () => act(alarm, verb), { className: verb === "Comment" ? "quiet" : "" }))));
}

/** @returns {HTMLElement | false} What to show instead of the table. */
function placeholder() {
  const { alarms, link } = state;
  if (!link?.isServer) {
    return empty("Alarms need a server", "An archive has no alarms that stand.");
  }
  if (!alarms) {
    return empty("Asking the server for its alarms…");
  }
  return !alarms.count && (alarms.error ? empty("The alarms are not known", alarms.error)
    : empty("No alarm stands", "New ones appear here as they happen."));
}

/** @returns {HTMLElement} */
export function alarmsView() {
  const [summary, problem, body, instead] = [h("span.muted"), h("p.error"), h("tbody"), h("div")];
  const list = h("div.scrolls", {}, table(HEADINGS, body));
  let rows = new Map();
  on(["alarms", "source"], () => {
    const { rows: alarms = [], count: total = 0, error = "" } = state.alarms ?? {};
    // A row that has not changed stays, so that a click on it is not lost.
    rows = new Map(alarms.map((alarm) => [JSON.stringify(alarm), alarm])
      .map(([key, alarm]) => [key, rows.get(key) ?? row(alarm)]));
    const kept = new Set(rows.values());
    [...body.children].filter((each) => !kept.has(each)).forEach((each) => each.remove());
    [...kept].forEach((each, index) =>
      body.children[index] === each || body.insertBefore(each, body.children[index] ?? null));
    fill(instead, placeholder());
    list.hidden = instead.hasChildNodes();
    setText(problem, total && error ? `This list may be out of date: ${error}` : "");
    setText(summary, total > alarms.length
      ? `the ${alarms.length} most severe of ${total}` : total ? count(total, "alarm") : "");
  });
  return h("section.alarms", {}, h("div.title", {}, h("h1", {}, "Alarms"), summary), problem,
    instead, list);
}
