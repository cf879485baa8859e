// The table below the trend: which tags are drawn, and their values at the cursor.
import { fill, h, path, setText, table, tick } from "./dom.js";
import { moment, named, number, quality } from "./format.js";
import { valueAt } from "./lines.js";
import { ask, state } from "./state.js";

/** @typedef {import("./chart.js").Pen} Pen */

export class Legend {
  element = h("div.legend");
  /** @type {Map<string, HTMLElement[]>} */
  #cells = new Map();
  #time;

  /** @param {Map<string, number>} colours Those of the tags that are drawn. */
  build(colours) {
    const tags = state.tags.filter((tag) => tag.isNumeric)
      .sort((one, other) => colours.has(other.node) - colours.has(one.node));
    const rows = table(["Tag.wide", "Value.number", "Unit.small", "Quality", "Steps.small"],
      h("tbody", {}, ...tags.map((tag) => this.#row(tag, colours.get(tag.node)))));
    this.#time = rows.querySelector(".number");
    fill(this.element, tags.length > 0 && rows);
  }

  #row(tag, colour) {
    const box = (label, key) => tick(`${label} ${tag.name}`,
      (isTicked) => ask("mark", { nodes: [tag.node], [key]: isTicked }), tag[key]);
    const [swatch, value, note] = [h("span.swatch"), h("td.number.live"), h("td")];
    swatch.style.background = colour === undefined ? "" : `var(--pen${colour})`;
    this.#cells.set(tag.node, [value, note]);
    return h("tr", {},
      h("td", {}, h("label.choice", {}, box("Draw", "isTrended"), swatch, path(tag.name))),
      value, h("td.muted", {}, tag.unit), note,
      h("td", {}, tag.isTrended && box("Steps for", "isStepped")));
  }

  /**
   * @param {(Pen & {remark: string})[]} pens
   * @param {number} time
   * @param {number} pixel
   */
  show(pens, time, pixel) {
    if (this.#time) {
      setText(this.#time, `At ${moment(time)}`);
    }
    for (const { tag, parts, remark } of pens) {
      const { values, note } = valueAt(parts, time, pixel);
      const [valueCell, noteCell] = this.#cells.get(tag.node);
      const text = (value) =>
        tag.type === "Boolean" ? String(Boolean(value)) : named(tag, number(value));
      setText(valueCell, values.map(text).join(" … ") || "—");
      setText(noteCell, [note || (values.length ? "Good" : "No data"), remark].filter(Boolean)
        .join(" · "));
      [noteCell.className, noteCell.title] = [quality(note), noteCell.textContent];
    }
  }
}
