// The view Connect: recent servers, endpoints, the login, and the question of trust.
import { button, dialog, field, fill, form, h, outline, select } from "./dom.js";
import { count, sentence } from "./format.js";
import { ask, on, state } from "./state.js";

const MODES = { None: "Not signed or encrypted", Sign: "Signed, not encrypted",
  SignAndEncrypt: "Signed and encrypted" };
const LOGINS = [["Anonymous", "Anonymous"], ["UserName", "User name"],
  ["Certificate", "Certificate"]];

const input = (name, more) => h("input", { name, autocomplete: "off", spellcheck: false, ...more });
const inputs = {
  address: input("address", { required: true, placeholder: "opc.tcp://plc:4840" }),
  user: input("user"),
  user_certificate: input("user_certificate", { placeholder: "A PEM or DER file" }),
  user_key: input("user_key", { placeholder: "Unless it is in the same file" }),
  password: input("password", { type: "password" }),
};
const login = select(LOGINS, { name: "login", onchange: showLogin });
const loginFields = h("div.pair");
const endpoints = h("div.endpoints");
const problem = h("p.error", { role: "alert" });
let security = "auto";

/** @returns {string} A bare host with a port is taken for a server. */
function address() {
  const text = inputs.address.value.trim();
  return /^([\w.-]+:\d+|[\d.]+)$/.test(text) ? `opc.tcp://${text}` : text;
}

function showLogin() {
  const password = field("Password", inputs.password, "It is not stored.");
  fill(loginFields, ...{
    Anonymous: [],
    UserName: [field("User", inputs.user), password],
    Certificate: [field("Certificate", inputs.user_certificate), field("Key", inputs.user_key),
      password],
  }[login.value]);
}

/** @param {{security: string, policy: string, mode: string, logins: string[]}[]} found */
function showEndpoints(found) {
  const choice = (value, title, ...details) => h("label.choice", {},
    h("input", { type: "radio", name: "security", value, checked: value === security,
      onchange: () => { security = value; } }), h("span", {}, title), ...details);
  fill(endpoints, choice("auto", "The strongest", h("span.muted", {}, "that the server offers")),
    ...found.map((each) => choice(each.security, each.policy,
      h(each.mode === "None" ? "span.uncertain" : "span", {}, MODES[each.mode] ?? each.mode),
      h("span.muted", {}, each.logins.join(", ")))));
}

async function listEndpoints() {
  problem.textContent = "";
  try {
    if (inputs.address.reportValidity()) {
      showEndpoints(await ask("endpoints", { address: address() }));
    }
  } catch (error) {
    problem.textContent = error.message;
  }
}

/** @param {Record<string, string>} place */
function prefill(place) {
  for (const [key, element] of Object.entries(inputs)) {
    element.value = place[key] ?? "";
  }
  security = place.security ?? "auto";
  const [policy, mode = "None"] = security.replace(/^none$/, "None").split(":");
  showEndpoints(security === "auto" ? [] : [{ security, policy, mode, logins: [] }]);
  login.value = place.user ? "UserName" : place.user_certificate ? "Certificate" : "Anonymous";
  showLogin();
}

async function open() {
  const given = Object.entries(inputs).filter(([, element]) => element.isConnected)
    .map(([key, element]) => [key, element.value]);
  inputs.password.value = problem.textContent = "";
  await ask("open", { ...Object.fromEntries(given), address: address(), security })
    .catch((error) => { problem.textContent = error.message; });
}

/** @returns {HTMLElement} */
function recentList() {
  const list = h("div.card");
  const use = (place) => {
    prefill(place);
    return place.user ? inputs.password.focus() : open();
  };
  const row = (place) => h("div.recent", {},
    button(place.address, () => use(place), { className: "anchor" }),
    h("span.muted", {}, [place.user, count(place.tags, "tag")].filter(Boolean).join(" · ")),
    button("×", () => ask("forget", { address: place.address }),
      { className: "quiet", "aria-label": `Forget ${place.address}`, title: "Forget" }));
  on(["recent"], () => {
    list.hidden = !state.recent.length;
    fill(list, h("h2", {}, "Recent"), ...state.recent.map(row));
  });
  return list;
}

/** @returns {HTMLElement} */
function present() {
  const card = h("div.card", { hidden: true });
  on(["source"], () => {
    const { link } = state;
    card.hidden = !link;
    fill(card, ...link ? [h("h2", {}, "Open now"), h("div.recent", {},
      h("span.grow", {}, link.address),
      link.isServer && h("span.muted", {}, `${link.user ?? "anonymous"} · ${link.security}`),
      button(link.isServer ? "Disconnect" : "Close", () => ask("close")))] : []);
  });
  return card;
}

/**
 * @param {{address: string, claim: {fingerprint: string, details: object}}} attempt
 * @returns {HTMLDialogElement}
 */
function askAboutTrust({ address, claim }) {
  const refuse = button("Refuse", () => ask("refuse"));
  const element = dialog("Trust this server?",
    h("p", {}, `${address} presents a certificate that is not trusted yet. Compare its ` +
      "fingerprint with the one in the device's own settings."),
    form([outline(Object.entries(claim.details))], "Trust and connect",
      () => ask("trust", { fingerprint: claim.fingerprint }), refuse));
  element.classList.add("certificate");
  element.oncancel = () => refuse.click();
  refuse.focus();
  return element;
}

function followAttempts() {
  let question;
  let wasTrying = false;
  on(["attempt", "source"], (changes) => {
    const { attempt } = state;
    if (changes.source && wasTrying && location.hash === "#connect") {
      location.hash = state.tags.length ? "watch" : "browse";
    }
    wasTrying = Boolean(attempt) || (wasTrying && !changes.source);
    if ("attempt" in changes) {
      question?.close();
      question = attempt?.claim && askAboutTrust(attempt);
      problem.textContent = sentence(attempt?.error ?? "");
      if (attempt && !inputs.address.value) {
        prefill(attempt);
      }
    }
  });
}

/** @returns {HTMLElement} */
export function connectView() {
  prefill({});
  followAttempts();
  inputs.address.oninput = () => {
    security = "auto";
    showEndpoints([]);
  };
  const fields = [
    field("Server or archive", inputs.address,
      "A server's URL, or the path of an archive such as plant.uatap."),
    h("div.field", {}, h("span", {}, "Security"), endpoints),
    field("Login", login), loginFields, problem];
  const card = h("div.card", {}, h("h2", {}, "Connect"),
    form(fields, "Connect", open, button("List endpoints", listEndpoints)));
  return h("section.scrolls", {}, h("div.narrow", {}, present(), card, recentList()));
}
