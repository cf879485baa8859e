// Puts the page together, and shows the view that the address names.
import { alarmsView } from "./alarms.js";
import { connectView } from "./connect.js";
import { h } from "./dom.js";
import { banner, header, VIEWS } from "./header.js";
import { inspectorView } from "./inspector.js";
import { recordView } from "./record.js";
import { sidebar } from "./sidebar.js";
import { isLive, mirror, on, state, update } from "./state.js";
import { trendView } from "./trend.js";
import { watchView } from "./watch.js";

const tree = sidebar();
const views = {
  connect: connectView(),
  browse: inspectorView(),
  watch: watchView(),
  trend: trendView(),
  record: recordView(),
  alarms: alarmsView(),
};

function route() {
  const wanted = location.hash.slice(1);
  const fallback = state.link ? "browse" : "connect";
  const hasContent = state.link || (wanted === "record" && state.recording);
  const view = VIEWS.includes(wanted) && hasContent ? wanted : fallback;
  tree.hidden = ["connect", "alarms"].includes(view) || !state.link;
  for (const [name, element] of Object.entries(views)) {
    element.hidden = name !== view;
  }
  if (view !== state.view) {
    update({ view });
  }
}

for (const [id, element] of Object.entries(views)) {
  Object.assign(element, { hidden: true }).dataset.view = id;
}
tree.hidden = true;
document.body.append(header(), banner(), h("div.columns", {}, tree,
  h("main", {}, ...Object.values(views))));

on(["source", "recent"], route);
on(["link", "isOnline"], () => {
  const isArchive = state.isOnline && state.link?.isServer === false;
  document.body.classList.toggle("stale", !isLive() && !isArchive);
});
addEventListener("hashchange", route);
mirror();
