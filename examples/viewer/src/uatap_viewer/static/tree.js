// A lazy tree. Only the rows in sight are in the document, however many there are.
import { h, reporting } from "./dom.js";

const ROW_PX = 26;
const SPARE_ROWS = 8;
const TYPING_MS = 700;
const SYMBOLS = { Object: "▤", Variable: "", Method: "ƒ", Note: "" };

/**
 * @typedef {object} Item
 * @property {string} node
 * @property {string} label
 * @property {string} kind Its node class, or "Note".
 * @property {string} name Its path.
 * @property {Item} [parent]
 * @property {number} [depth]
 * @property {Item[]} [children]
 * @property {boolean} [isOpen]
 * @property {boolean} [isLoading]
 */

/**
 * @typedef {object} Hooks
 * @property {(item: Item) => Promise<Item[]>} load
 * @property {(item: Item, isOpened: boolean) => void} select
 * @property {(item: Item) => boolean} isTicked
 * @property {(item: Item) => Promise<unknown>} toggle
 */

const isLeaf = (item) => ["Method", "Note"].includes(item.kind) || item.children?.length === 0;

export class Tree {
  /** @type {Item[]} */
  #roots = [];
  /** @type {Item[]} Those whose parents are open. */
  #items = [];
  /** @type {Map<Item, HTMLElement>} */
  #rows = new Map();
  #current;
  #typed = { text: "", at: 0 };
  #content = h("div.rows");
  #hooks;

  /** @param {Hooks} hooks */
  constructor(hooks) {
    this.#hooks = hooks;
    this.element = h("div.tree", { role: "tree", tabIndex: 0, "aria-label": "Nodes",
      onscroll: () => this.#draw(), onkeydown: (event) => this.#press(event) }, this.#content);
    new ResizeObserver(() => this.#draw()).observe(this.element);
  }

  /** @param {Item[]} roots */
  show(roots) {
    this.#roots = roots;
    this.element.scrollTop = 0;
    this.#flatten();
  }

  focus() {
    this.element.focus();
    this.#move(Math.max(this.#items.indexOf(this.#current), 0));
  }

  /** Shows what has changed in the rows that are there. */
  refresh() {
    for (const [item, row] of this.#rows) {
      row.ariaSelected = String(item === this.#current);
      row.ariaExpanded = isLeaf(item) ? null : String(Boolean(item.isOpen));
      row.ariaBusy = String(Boolean(item.isLoading));
      if (item.kind === "Variable") {
        row.querySelector("input").checked = this.#hooks.isTicked(item);
      }
      if (item === this.#current) {
        this.element.setAttribute("aria-activedescendant", row.id);
      }
    }
  }

  #flatten() {
    const walk = (items, depth) => items.forEach((item) => {
      item.depth = depth;
      this.#items.push(item);
      walk(item.isOpen ? item.children : [], depth + 1);
    });
    this.#items = [];
    walk(this.#roots, 0);
    this.#content.style.height = `${this.#items.length * ROW_PX}px`;
    this.#draw();
  }

  #draw() {
    const first = Math.max(Math.floor(this.element.scrollTop / ROW_PX) - SPARE_ROWS, 0);
    const count = Math.ceil(this.element.clientHeight / ROW_PX) + 2 * SPARE_ROWS;
    const before = this.#rows;
    this.#rows = new Map(this.#items.slice(first, first + count).map((item, offset) => {
      const row = before.get(item) ?? this.#content.appendChild(this.#row(item));
      before.delete(item);
      row.id = `row-${first + offset}`;
      row.style.top = `${(first + offset) * ROW_PX}px`;
      return [item, row];
    }));
    before.forEach((row) => row.remove());
    this.refresh();
  }

  /**
   * @param {Item} item
   * @returns {HTMLElement}
   */
  #row(item) {
    const only = (action) => (event) => {
      event.stopPropagation();
      this.element.focus();
      action();
    };
    const mark = item.kind === "Variable"
      ? h("input", { type: "checkbox", tabIndex: -1, title: "Watch",
        onclick: only(() => this.#toggle(item)), ondblclick: only(() => {}) })
      : h("span.symbol", {}, SYMBOLS[item.kind] ?? "◇");
    const row = h("div.row", {
      role: "treeitem", "aria-level": item.depth + 1, title: item.name, "data-kind": item.kind,
      onclick: () => this.#select(item, true), ondblclick: () => this.#open(item, !item.isOpen),
    }, h("span.twisty", { onclick: only(() => this.#open(item, !item.isOpen)),
      ondblclick: only(() => {}) }), mark, h("span.label", {}, item.label));
    row.style.paddingLeft = `${4 + item.depth * 16}px`;
    return row;
  }

  #toggle(item) {
    reporting(() => this.#hooks.toggle(item).catch((error) => {
      this.refresh();
      throw error;
    }));
  }

  #select(item, isOpened) {
    this.#current = item;
    this.refresh();
    if (item.kind !== "Note") {
      this.#hooks.select(item, isOpened);
    }
  }

  /** Children are fetched anew each time, as a server's tree can change. */
  async #open(item, isOpen) {
    if (isLeaf(item) || item.isLoading) {
      return;
    }
    [item.isOpen, item.children, item.isLoading] = [false, undefined, isOpen];
    this.refresh();
    await reporting(async () => {
      if (isOpen) {
        item.children = await this.#hooks.load(item);
        item.children.forEach((child) => { child.parent = item; });
        item.isOpen = true;
      }
    });
    item.isLoading = false;
    this.#flatten();
  }

  #move(index) {
    index = Math.min(Math.max(index, 0), this.#items.length - 1);
    const { scrollTop, clientHeight } = this.element;
    this.element.scrollTop =
      Math.min(Math.max(scrollTop, (index + 1) * ROW_PX - clientHeight), index * ROW_PX);
    this.#draw();
    if (index >= 0) {
      this.#select(this.#items[index], false);
    }
  }

  /** Goes to the next row that begins with what was typed. */
  #find(letter, at) {
    const isMore = performance.now() - this.#typed.at < TYPING_MS;
    const text = (isMore ? this.#typed.text : "") + letter.toLowerCase();
    this.#typed = { text, at: performance.now() };
    const fits = (item) => item.label.toLowerCase().startsWith(text);
    const later = this.#items.findIndex((item, index) => index >= at + !isMore && fits(item));
    const index = later >= 0 ? later : this.#items.findIndex(fits);
    if (index >= 0) {
      this.#move(index);
    }
  }

  /** @param {KeyboardEvent} event */
  #press(event) {
    const at = this.#items.indexOf(this.#current);
    const item = this.#items[at];
    const page = Math.floor(this.element.clientHeight / ROW_PX) - 1;
    const targets = { ArrowDown: at + 1, ArrowUp: at - 1, PageDown: at + page, PageUp: at - page,
      Home: 0, End: Infinity };
    const actions = item && {
      ArrowRight: () => item.isOpen ? this.#move(at + !isLeaf(item)) : this.#open(item, true),
      ArrowLeft: () => item.isOpen && !isLeaf(item) ? this.#open(item, false)
        : item.parent && this.#move(this.#items.indexOf(item.parent)),
      Enter: () => this.#select(item, true),
      " ": () => item.kind === "Variable" && this.#toggle(item),
    };
    if (event.ctrlKey || event.metaKey || event.altKey) {
      return;
    } else if (event.key in targets) {
      this.#move(targets[event.key]);
    } else if (actions?.[event.key]) {
      actions[event.key]();
    } else if (/^[^/ ]$/u.test(event.key)) {
      this.#find(event.key, at);
    } else {
      return;
    }
    event.preventDefault();
  }
}
