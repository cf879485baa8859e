// /Markup: texts that a careless page or spreadsheet would run.
import opcua from "../opcua.js";
import { scalar } from "./types.js";

const HTML = "<img src=x onerror=\"document.title='run'\"><b>bold</b>";

/**
 * @param {import("../site.js").Site} site
 * @param {import("../flags.js").Flags} flags
 * @returns {void}
 */
export function addMarkup(site, flags) {
  if (!flags.markup) {
    return;
  }
  const folder = site.folder(site.root, "Markup");
  site.variable(folder, HTML, scalar("String", HTML), { description: HTML });
  const formula = site.variable(folder, "=1+1", scalar("Double", -2.5));
  site.namespace.addVariable({
    propertyOf: formula,
    browseName: new opcua.QualifiedName({ name: "EngineeringUnits", namespaceIndex: 0 }),
    dataType: "EUInformation",
  }).setValueFromSource(
    scalar("ExtensionObject", opcua.makeEUInformation("C62", `=${HTML}`, "markup")));
}
