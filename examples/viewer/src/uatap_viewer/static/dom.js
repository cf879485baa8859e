// Builds the page. Strings become text nodes and nothing else, so no server can inject markup.

/** @typedef {Node | string | false | null | undefined} Child */

/**
 * @param {string} selector A tag with any classes: "td.number".
 * @param {Record<string, unknown>} [properties] Those with a dash are attributes.
 * @param {...Child} children
 * @returns {HTMLElement}
 */
export function h(selector, properties = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes);
  fill(element, ...children);
  for (const [key, value] of Object.entries(properties)) {
    if (key.includes("-") || key === "role") {
      element.setAttribute(key, value);
    } else {
      element[key] = value;
    }
  }
  return element;
}

/**
 * @param {Element} element
 * @param {...Child} children
 */
export function fill(element, ...children) {
  element.replaceChildren(...children.filter(Boolean));
}

/**
 * Leaves an unchanged text alone, and with it a selection.
 * @param {Element} element
 * @param {string} text
 */
export function setText(element, text) {
  if (element.textContent !== text) {
    element.textContent = text;
  }
}

/**
 * @param {string} text
 * @param {boolean} [isError]
 */
export function toast(text, isError = false) {
  const note = h(isError ? "div.toast.error" : "div.toast",
    { role: isError ? "alert" : "status", onclick: () => note.remove() }, text);
  document.querySelector(".toast")?.remove();
  document.body.append(note);
  setTimeout(() => note.remove(), isError ? 12_000 : 3000);
}

/**
 * @param {() => unknown} action
 * @returns {Promise<void>}
 */
export async function reporting(action) {
  try {
    await action();
  } catch (error) {
    toast(error.message, true);
  }
}

/**
 * It cannot be pressed again while its action runs, and shows the action's failure.
 * @param {Child} label
 * @param {() => unknown} action
 * @param {Record<string, unknown>} [properties]
 * @returns {HTMLElement}
 */
export function button(label, action, properties = {}) {
  const element = h("button", { type: "button", ...properties }, label);
  element.onclick = async () => {
    if (element.ariaBusy !== "true") {
      element.ariaBusy = "true";
      await reporting(action);
      element.ariaBusy = "false";
    }
  };
  return element;
}

/**
 * @param {string} label
 * @param {(isTicked: boolean) => unknown} action If it fails, the tick is taken back.
 * @param {boolean} checked
 * @returns {HTMLElement}
 */
export function tick(label, action, checked) {
  const box = h("input", { type: "checkbox", "aria-label": label, checked });
  box.onchange = () => reporting(async () => {
    const isTicked = box.checked;
    try {
      await action(isTicked);
    } catch (error) {
      box.checked = !isTicked;
      throw error;
    }
  });
  return box;
}

/**
 * @param {string} label
 * @param {HTMLElement} control
 * @param {Child} [hint]
 * @returns {HTMLElement}
 */
export function field(label, control, hint) {
  return h("label.field", {}, h("span", {}, label), control, hint && h("small", {}, hint));
}

/**
 * @param {[string, string][]} choices Each value and its label.
 * @param {Record<string, unknown>} [properties]
 * @returns {HTMLElement}
 */
export function select(choices, properties) {
  return h("select", properties, ...choices.map(([value, label]) => h("option", { value }, label)));
}

/**
 * @param {string[]} headings Each a label and, after a dot, the class of its column.
 * @param {HTMLElement} body
 * @returns {HTMLElement}
 */
export function table(headings, body) {
  const cells = headings.map((heading) => heading.split("."))
    .map(([label, className = ""]) => h("th", { className }, label));
  return h("table", {}, h("thead", {}, h("tr", {}, ...cells)), body);
}

/**
 * @param {string} title
 * @param {Child} [advice]
 * @returns {HTMLElement}
 */
export function empty(title, advice) {
  return h("div.empty", {}, h("strong", {}, title), h("p", {}, advice));
}

/**
 * Where there is no room for all of it, its beginning is cut, as its end tells tags apart.
 * @param {string} name
 * @returns {HTMLElement}
 */
export function path(name) {
  return h("span.path", { title: name }, h("bdi", {}, name));
}

/** @typedef {string | [string, Outline][]} Outline */

/**
 * @param {Outline} value
 * @returns {HTMLElement}
 */
export function outline(value) {
  if (typeof value === "string") {
    return h("span.leaf", {}, value);
  }
  return h("dl", {},
    ...value.flatMap(([name, part]) => [h("dt", {}, name), h("dd", {}, outline(part))]));
}

/**
 * Opens a dialog, which leaves the page when it is closed.
 * @param {string} title
 * @param {...Child} children
 * @returns {HTMLDialogElement}
 */
export function dialog(title, ...children) {
  const element = h("dialog", { "aria-label": title }, h("h2", {}, title), ...children);
  element.addEventListener("close", () => element.remove());
  document.body.append(element);
  element.showModal();
  return element;
}

/**
 * A form that shows why its action failed, and is not sent twice at once.
 * @param {Child[]} fields
 * @param {string} label Of the button that sends it.
 * @param {() => unknown} action
 * @param {...Child} others More buttons.
 * @returns {HTMLElement}
 */
export function form(fields, label, action, ...others) {
  const problem = h("p.error", { role: "alert" });
  const send = h("button.primary", {}, label);
  const onsubmit = async (event) => {
    event.preventDefault();
    [send.disabled, problem.textContent] = [true, ""];
    try {
      await action();
    } catch (error) {
      problem.textContent = error.message;
    }
    send.disabled = false;
  };
  return h("form", { onsubmit }, ...fields, problem, h("div.actions", {}, ...others, send));
}

/**
 * @param {string} href
 * @param {string} download The file's name.
 */
export function save(href, download) {
  h("a", { href, download }).click();
}
