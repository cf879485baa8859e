// Writing a value and calling a method: a form, then a confirmation, then the outcome.
import { button, dialog, fill, form, h, outline, toast } from "./dom.js";
import { control } from "./fields.js";
import { named } from "./format.js";
import { ask, state } from "./state.js";

/** @typedef {import("./dom.js").Outline} Outline */

/**
 * @param {string} title
 * @param {import("./fields.js").Shape[]} shapes
 * @param {string} verb
 * @param {[string, Outline][]} facts What the confirmation says besides the values.
 * @param {(values: string[], address: string) => Promise<Outline | undefined>} send
 */
function command(title, shapes, verb, facts, send) {
  const { address } = state.link;
  const [body, controls] = [h("div"), shapes.map(control)];
  const element = dialog(title, body);
  const close = (label) => button(label, () => element.close());
  const conclude = (result) => {
    if (result) {
      fill(body, h("p", {}, "The method returned:"), outline(result),
        h("div.actions", {}, close("Close")));
      body.querySelector("button").focus();
    } else {
      element.close();
      toast(`${title}: done`);
    }
  };
  const edit = () => {
    fill(body, editor);
    editor.querySelector("input, select, textarea")?.focus();
  };
  // The focus is on the way back, so that pressing Enter twice changes nothing in the plant.
  const review = () => {
    const values = controls.map((each) => each.json());
    const back = shapes.length ? button("Back", edit) : close("Cancel");
    const given = controls.map((each, index) => [shapes[index].name, each.shown()]);
    fill(body, form([h("p", {}, "This changes the plant. Is it right?"),
      outline([["Server", address], ...facts, ...given])], verb,
    async () => conclude(await send(values, address)), back));
    back.focus();
  };
  const editor = form(controls.map((each) => each.element), "Review", review, close("Cancel"));
  (shapes.length ? edit : review)();
}

/**
 * @param {import("./state.js").Tag} tag
 * @returns {Promise<void>}
 */
export async function writeValue(tag) {
  const { node, name, unit } = tag;
  const { fields, present } = await ask("write-form", { node });
  const shape = { ...fields[0], name: unit ? `Value in ${unit}` : "Value" };
  const facts = [["Node", node], ["It was", `${named(tag, present)} ${unit}`]];
  command(`Write ${name}`, [shape], "Write", facts, async ([value], address) => {
    await ask("write", { address, node, value });
  });
}

/**
 * @param {{node: string, name: string}} method
 * @param {string} object
 * @returns {Promise<void>}
 */
export async function callMethod({ node, name }, object) {
  const { fields } = await ask("call-form", { node });
  command(`Call ${name}`, fields, "Call", [["Object", object]], async (values, address) => {
    const outputs = await ask("call", { address, object, node, arguments: values });
    return Array.isArray(outputs) ? outputs : undefined;
  });
}
