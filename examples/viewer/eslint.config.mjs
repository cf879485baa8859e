// ESLint itself is among the plant's packages.
import { createRequire } from "node:module";

const js = createRequire(new URL("../plant/", import.meta.url))("@eslint/js");
const GLOBALS = ["addEventListener", "Blob", "clearTimeout", "dispatchEvent", "document", "Event",
  "EventSource", "fetch", "getComputedStyle", "localStorage", "location", "matchMedia", "navigator",
  "Path2D", "performance", "ResizeObserver", "setInterval", "setTimeout", "URL"];

export default [
  { ignores: ["build", "src/uatap_viewer/static/uplot"] },
  js.configs.recommended,
  {
    languageOptions: {
      ecmaVersion: 2022,
      globals: Object.fromEntries(GLOBALS.map((name) => [name, "readonly"])),
    },
    rules: {
      curly: "error",
      eqeqeq: "error",
      "max-len": ["error", 100],
      "no-restricted-properties": ["error",
        ...["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) => ({ property }))],
      "no-var": "error",
      "prefer-const": "error",
    },
  },
];
