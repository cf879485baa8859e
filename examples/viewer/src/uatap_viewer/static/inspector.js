// The view Browse: all about the node that is selected in the tree.
import { callMethod, writeValue } from "./commands.js";
import { button, empty, fill, h, outline, table, toast } from "./dom.js";
import { moment, named, quality } from "./format.js";
import { watch } from "./sidebar.js";
import { ask, isLive, mayChange, on, state, update } from "./state.js";

/** @typedef {import("./tree.js").Item} Item */

const SETTLE_MS = 80;
const REREAD_MS = 1000;
const view = h("section.scrolls.inspector");
let turn = 0;

const card = (title, ...children) => h("div.card", {}, h("h2", {}, title), ...children);

/**
 * @param {Item} item
 * @param {object} report
 * @returns {HTMLElement}
 */
function actions(item, report) {
  const go = (label, name, action) => button(label, async () => {
    await action();
    location.hash = name;
  });
  const isVariable = report.kind === "Variable";
  const owner = item.parent?.node ?? report.references.find((each) => each.isInverse)?.node;
  return h("div.tools", {},
    isVariable && go("Watch", "watch", () => watch(item)),
    report.isNumeric && go("Trend", "trend", () => watch(item, "isTrended")),
    report.isWritable && mayChange() && button("Write…", () => writeValue({ ...report, ...item })),
    report.isCallable && mayChange() && button("Call…", () => callMethod(item, owner)),
    (report.kind === "Object" || report.references.some(isComponent)) &&
      go("Watch all below", "watch",
        () => ask("watch-below", { node: item.node, name: item.name })));
}

const isComponent = (each) =>
  each.kind === "Variable" && !each.isInverse && each.reference === "HasComponent";

/**
 * It is read again for as long as it is shown.
 * @param {Item} item
 * @param {object} report
 * @returns {HTMLElement}
 */
function valueCard(item, report) {
  const [value, facts, mine] = [h("div.value.live"), h("p.live"), turn];
  let shown;
  const show = (reading) => {
    const content = quality(reading.status) === "bad" ? "—" : reading.outline;
    if (JSON.stringify(content) !== shown) {
      shown = JSON.stringify(content);
      value.classList.toggle("large", typeof content === "string" && content.length < 40);
      fill(value, outline(typeof content === "string" ? named(report, content) : content),
        report.unit && h("span.muted", {}, ` ${report.unit}`));
    }
    fill(facts, h(`span.${quality(reading.status)}`, {}, reading.status),
      h("span.muted", {}, ` · ${moment(reading.time)} · ${report.type}`));
  };
  const read = async () => {
    if (mine === turn && !document.hidden && (isLive() || !shown)) {
      await ask("value", { node: item.node })
        .then((reading) => reading ? show(reading) : fill(facts, "It has no value."))
        .catch((error) => fill(facts, h("span.bad", {}, error.message)));
    }
    if (mine === turn) {
      setTimeout(read, REREAD_MS);
    }
  };
  read();
  return card("Value", value, facts);
}

/**
 * @param {object} report
 * @returns {HTMLElement}
 */
function referencesCard({ references, hasMoreReferences }) {
  const row = (each) => h("tr", {},
    h("td", {}, `${each.isInverse ? "←" : "→"} ${each.reference}`),
    h("td", {}, button(each.label, () => update({ selected: each }), { className: "anchor" })),
    h("td.muted", {}, each.kind), h("td.code", { title: each.id }, each.id));
  return card("References",
    table(["Reference", "Node", "Class.medium", "Id"], h("tbody", {}, ...references.map(row))),
    hasMoreReferences && h("p.muted", {}, "There are more. The tree has all its children."));
}

/**
 * @param {Item} item
 * @param {object} report
 */
function show(item, report) {
  const copy = async () => {
    await navigator.clipboard.writeText(report.id);
    toast("Copied the id");
  };
  fill(view,
    h("div.title", {}, h("h1", {}, item.label), h("span.badge", {}, report.kind),
      actions(item, report)),
    h("p.identity", {}, h("span.code", {}, report.id), button("Copy id", copy)),
    report.kind === "Variable" && valueCard(item, report),
    card("Attributes", outline(report.attributes)),
    report.types.length > 0 && card("Type", h("p", {}, report.types.join("  ›  "))),
    report.references.length > 0 && referencesCard(report));
}

async function inspect() {
  const [item, mine] = [state.selected, ++turn];
  if (!item) {
    fill(view, empty("Select a node in the tree",
      "Arrow keys move, Enter shows a node, Space watches a variable, and / searches."));
  } else if (state.view === "browse") {
    view.ariaBusy = "true";
    await new Promise((resolve) => setTimeout(resolve, SETTLE_MS));
    const report = mine === turn && await ask("inspect", { node: item.node }).catch((e) => e);
    if (mine === turn && report instanceof Error) {
      fill(view, empty(`Cannot show ${item.label}`, report.message));
      view.firstChild.append(button("Try again", inspect));
    } else if (mine === turn) {
      show(item, report);
    }
  }
  view.ariaBusy = mine === turn ? "false" : view.ariaBusy;
}

/** @returns {HTMLElement} */
export function inspectorView() {
  on(["selected", "view"], inspect);
  return view;
}
