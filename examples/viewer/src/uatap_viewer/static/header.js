// What is always in sight: the views, the state of the link, and the theme.
import { button, h, setText } from "./dom.js";
import { moment, sentence } from "./format.js";
import { on, state } from "./state.js";

export const VIEWS = ["connect", "browse", "watch", "trend", "record", "alarms"];
const MAX_CLOCK_LEAD_MS = 5000;

/** @returns {HTMLElement} */
function themeButton() {
  const root = document.documentElement;
  const system = matchMedia("(prefers-color-scheme: dark)");
  const apply = () => {
    root.dataset.theme = localStorage.getItem("theme") ?? (system.matches ? "dark" : "light");
    dispatchEvent(new Event("themechange"));
  };
  system.addEventListener("change", apply);
  apply();
  return button("◐", () => {
    localStorage.setItem("theme", root.dataset.theme === "dark" ? "light" : "dark");
    apply();
  }, { className: "quiet", title: "Light or dark", "aria-label": "Light or dark" });
}

/** @returns {Record<string, [string, string]>} The text and class of each view's badge. */
function badges() {
  const alarms = state.alarms?.rows ?? [];
  const { isRunning, error, counters } = state.recording ?? {};
  const isAiling = error || (isRunning && counters.sinks_down + counters.sources_down > 0);
  return {
    watch: [state.tags.length ? String(state.tags.length) : "", ""],
    record: [isAiling ? "!" : isRunning ? "on" : "", isAiling ? "bad" : ""],
    alarms: [alarms.length ? String(state.alarms.count) : "",
      alarms.some((alarm) => alarm.needsAck) ? "bad" : ""],
  };
}

/** @returns {HTMLElement} */
function tabs() {
  const links = VIEWS.map((view) =>
    h("a", { href: `#${view}` }, sentence(view), h("span.badge")));
  on(["view", "tags", "alarms", "recording", "source"], () => {
    const marks = badges();
    VIEWS.forEach((view, index) => {
      const [text, kind] = marks[view] ?? ["", ""];
      const link = links[index];
      link.ariaCurrent = view === state.view ? "page" : null;
      link.hidden = !state.link && view !== "connect" && !(view === "record" && state.recording);
      link.lastChild.className = `badge ${kind}`;
      setText(link.lastChild, text);
    });
  });
  return h("nav", {}, ...links);
}

/** @returns {HTMLElement} */
function linkState() {
  const [word, place] = [h("strong"), h("span.place")];
  const element = h("a.link", { href: "#connect", role: "status" }, word, place);
  on(["link", "isOnline", "attempt"], () => {
    const { link, isOnline, attempt } = state;
    const idle = attempt?.isBusy ? "Connecting" : "Not connected";
    setText(word, isOnline === false ? "Viewer stopped" : link?.state ?? idle);
    setText(place, [link?.user, link?.address].filter(Boolean).join(" · "));
    element.classList.toggle("bad", isOnline === false || Boolean(link?.lostAt));
    element.classList.toggle("idle", !link);
    document.title = link ? `${link.address} · uatap` : "uatap";
  });
  return element;
}

/** @returns {HTMLElement} */
export function header() {
  const readOnly = h("span.badge", { hidden: true }, "read-only");
  on(["readOnly"], () => {
    readOnly.hidden = !state.readOnly;
  });
  return h("header", {}, h("span.brand", {}, h("img", { src: "icon.svg", alt: "" }), "uatap"),
    tabs(), readOnly, linkState(), themeButton());
}

/** @returns {string} */
function trouble() {
  const { link, isOnline } = state;
  if (isOnline === false) {
    return "uatap-viewer does not answer, so all on this page is stale. If it was started again, " +
      "open the new address that it printed.";
  }
  if (link?.lostAt) {
    const since = moment(link.lostAt).replace(/\.\d+$/, "");
    return `Values are stale since ${since}. ${sentence(link.error)}`;
  }
  const lead = link?.clockLead ?? 0;
  return Math.abs(lead) < MAX_CLOCK_LEAD_MS ? "" :
    `The server's clock is ${Math.round(Math.abs(lead) / 1000).toLocaleString("en")} s ` +
    `${lead > 0 ? "ahead of" : "behind"} this computer's. Trends go by the server's.`;
}

/** @returns {HTMLElement} */
export function banner() {
  const element = h("div.banner", { role: "alert" });
  on(["link", "isOnline"], () => setText(element, trouble()));
  return element;
}
