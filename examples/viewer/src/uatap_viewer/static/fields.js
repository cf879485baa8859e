// The controls of a form that was made from a type. Each gives its value as JSON text, since a
// JavaScript number would round an integer of 64 bits.
import { field, fill, h, select } from "./dom.js";
import { named } from "./format.js";

/**
 * @typedef {object} Shape
 * @property {string} name
 * @property {string} type
 * @property {string} kind
 * @property {string} help
 * @property {boolean} isOptional
 * @property {boolean} isNull
 * @property {string} [text] The present value.
 * @property {Record<string, string>} [states]
 * @property {Shape[]} [fields]
 */

/**
 * @typedef {object} Control
 * @property {HTMLElement} element
 * @property {() => string} json Throws what is wrong.
 * @property {() => import("./dom.js").Outline} shown For the confirmation.
 */

const HINTS = { time: "ISO 8601, in UTC unless it has a zone", bytes: "Base64", json: "JSON" };

/** @type {Record<string, [string, (text: string) => string | false]>} */
const PARSERS = {
  integer: ["a whole number", (text) =>
    /^([-+]?\d+|0x[\da-f]+)$/i.test(text) && String(BigInt(text))],
  real: ["a number, with a point before its decimals", (text) =>
    /^(NaN|-?Infinity)$/.test(text) ? `"${text}"` :
      /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(text) && Number.isFinite(Number(text)) &&
        Number(text).toExponential()],
  boolean: ["true or false", (text) => text],
  enumeration: ["one of the list", (text) => text],
  json: ["JSON, such as [1, 2] or {\"Name\": \"text\"}", (text) => {
    try {
      JSON.parse(text);
      return text;
    } catch {
      return false;
    }
  }],
};

/**
 * @param {Shape} shape
 * @returns {HTMLElement}
 */
function inputFor({ kind, name, states, text }) {
  const properties = { name, value: text, autocomplete: "off", spellcheck: false };
  if (kind === "boolean") {
    return select([["false", "false"], ["true", "true"]], properties);
  }
  if (kind === "enumeration") {
    return select(Object.keys(states).map((key) => [key, named({ states }, key)]), properties);
  }
  const isLong = kind === "json" || text.includes("\n");
  return h(isLong ? "textarea" : "input", properties);
}

/**
 * @param {Shape} shape
 * @returns {Control}
 */
function scalar(shape) {
  const input = inputFor(shape);
  const hint = [shape.type, HINTS[shape.kind], shape.help].filter(Boolean).join(" · ");
  const json = () => {
    const [expected, parse] = PARSERS[shape.kind] ?? [];
    const result = parse ? parse(input.value.trim()) : JSON.stringify(input.value);
    if (!result) {
      input.focus();
      throw new Error(`${shape.name} must be ${expected}.`);
    }
    return result;
  };
  const shown = () => named(shape, input.value) || "(empty)";
  return { element: field(shape.name, input, hint), json, shown };
}

/**
 * A structure has all its fields, and a union the chosen one.
 * @param {Shape} shape
 * @returns {Control}
 */
function compound({ name, type, kind, fields }) {
  const parts = fields.map((each) => ({ name: each.name, ...control(each) }));
  const body = h("div");
  const choice = kind === "union" && select(parts.map((part) => [part.name, part.name]),
    { name, "aria-label": name, value: (fields.find((each) => !each.isNull) ?? fields[0]).name });
  const chosen = () => parts.filter((part) => !choice || part.name === choice.value);
  const show = () => fill(body, ...chosen().map((part) => part.element));
  if (choice) {
    choice.onchange = show;
  }
  show();
  return {
    element: h("fieldset", {}, h("legend", {}, name, h("span.muted", {}, ` ${type}`)),
      choice, body),
    json: () => `{${chosen().map((part) => `${JSON.stringify(part.name)}:${part.json()}`)}}`,
    shown: () => chosen().map((part) => [part.name, part.shown()]),
  };
}

/**
 * @param {Shape} shape
 * @returns {Control}
 */
export function control(shape) {
  const inner = shape.fields ? compound(shape) : scalar(shape);
  if (!shape.isOptional) {
    return inner;
  }
  const box = h("input", { type: "checkbox", checked: !shape.isNull,
    onchange: () => { inner.element.hidden = !box.checked; } });
  box.onchange();
  return {
    element: h("div", {}, h("label.choice", {}, box, `With ${shape.name}`), inner.element),
    json: () => box.checked ? inner.json() : "null",
    shown: () => box.checked ? inner.shown() : "(left out)",
  };
}
