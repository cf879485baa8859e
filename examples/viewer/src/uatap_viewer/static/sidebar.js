// The tree of the open server or archive, and the search that takes its place.
import { button, fill, h } from "./dom.js";
import { count } from "./format.js";
import { ask, on, state, update } from "./state.js";
import { Tree } from "./tree.js";

/** @typedef {import("./tree.js").Item} Item */

const TYPING_MS = 300;
/** A tag that is ticked while one of these views is shown is meant for it. */
const MARKS = { trend: "isTrended", record: "isRecorded" };

let watched = new Set();

/**
 * @param {{node: string, name: string}} item
 * @param {string} [mark]
 * @returns {Promise<void>}
 */
export async function watch({ node, name }, mark) {
  await ask("watch", { tags: [{ node, name }] });
  if (mark) {
    await ask("mark", { nodes: [node], [mark]: true });
  }
}

/**
 * @param {Item} parent
 * @returns {Promise<Item[]>}
 */
async function load({ node, name }) {
  const children = await ask("children", { node });
  children.forEach((child) => { child.name = name + child.name; });
  return children;
}

const tree = new Tree({
  load,
  select(selected, isOpened) {
    update({ selected });
    if (isOpened) {
      location.hash = "browse";
    }
  },
  isTicked: (item) => watched.has(item.node),
  toggle: (item) => watched.has(item.node)
    ? ask("unwatch", { nodes: [item.node] }) : watch(item, MARKS[state.view]),
});
const search = h("input", { type: "search", placeholder: "Search, or paste an id  ( / )",
  "aria-label": "Search", spellcheck: false });
const status = h("div.status", { role: "status" });
/** @type {Item[] | undefined} */
let roots;
let turn = 0;

/**
 * @param {string} text
 * @returns {Promise<{rows: Item[], remark: string}>}
 */
async function rowsFor(text) {
  if (!text) {
    const rows = roots ?? await load({ node: "", name: "" });
    return { rows, remark: rows.length ? "" : "There is nothing in it." };
  }
  const { rows, isAll } = await ask("search", { text });
  const found = rows.length ? `Found ${count(rows.length, "node")}.` : "Nothing found.";
  return { rows, remark: isAll ? found : `${found} The search stopped early: there may be more.` };
}

async function showRows() {
  const [text, mine] = [search.value.trim(), ++turn];
  fill(status, text ? "Searching…" : "Loading…");
  const { rows = [], remark, message } = await rowsFor(text).catch((error) => error);
  if (mine === turn) {
    roots = text || message ? roots : rows;
    tree.show(rows);
    fill(status, remark, message && h("p.error", {}, message),
      message && button("Try again", showRows));
  }
}

/** @returns {HTMLElement} */
export function sidebar() {
  let timer;
  search.oninput = () => {
    clearTimeout(timer);
    timer = setTimeout(showRows, search.value ? TYPING_MS : 0);
  };
  search.onkeydown = (event) => {
    if (["ArrowDown", "Enter"].includes(event.key)) {
      event.preventDefault();
      tree.focus();
    }
  };
  addEventListener("keydown", (event) => {
    if (event.key === "/" && !event.target.matches("input, textarea, select")) {
      event.preventDefault();
      search.select();
      search.focus();
    }
  });
  on(["tags"], () => {
    watched = new Set(state.tags.map((tag) => tag.node));
    tree.refresh();
  });
  on(["source"], () => {
    [roots, search.value, turn] = [undefined, "", turn + 1];
    tree.show([]);
    if (state.link) {
      showRows();
    }
  });
  return h("aside", {}, search, status, tree.element);
}
