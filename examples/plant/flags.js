// The command line: one table gives the parsing, the checks and the help.
import { BlockList, isIP } from "node:net";
import { parseArgs } from "node:util";

/**
 * @typedef {object} Flags
 * @property {string} host
 * @property {number} port
 * @property {string} [pki]
 * @property {string[]} policies
 * @property {string[]} modes
 * @property {string} password
 * @property {boolean} [clearPasswords]
 * @property {boolean} [noAnonymous]
 * @property {boolean} [trustList]
 * @property {number} [reversePort]
 * @property {number} counters
 * @property {number} stepMs
 * @property {boolean} [history]
 * @property {number} [historyStart]
 * @property {number} tags
 * @property {number} tagMs
 * @property {boolean} [markup]
 * @property {number} maxNodes
 * @property {number} maxReferences
 * @property {number} tokenLifetime
 * @property {boolean} [dictionary]
 * @property {boolean} [help]
 */

/**
 * @typedef {object} Flag
 * @property {string} name
 * @property {string} help
 * @property {string} [argument] The value's name in the help; a switch has none.
 * @property {string} [initial] The default, as it would be typed.
 * @property {(text: string) => string | string[] | number} [parse] Throws what it expects instead.
 */

const DAY_MS = 86_400_000;
const POLICIES = ["None", "Basic128Rsa15", "Basic256", "Basic256Sha256", "Aes128_Sha256_RsaOaep",
  "Aes256_Sha256_RsaPss"];

/** @type {Flag[]} */
const FLAGS = [
  { name: "host", argument: "ADDRESS", initial: "127.0.0.1", parse: loopbackAddress,
    help: "loopback address to listen on, such as ::1" },
  { name: "port", argument: "N", initial: "4840", parse: integer(0, 65_535),
    help: "TCP port; 0 picks a free one" },
  { name: "pki", argument: "DIR", parse: String,
    help: "folder for certificates (default: a temporary one)" },
  { name: "policies", argument: "LIST", initial: "None", parse: listOf(POLICIES),
    help: "security policies to offer, with commas between" },
  { name: "modes", argument: "LIST", initial: "Sign,SignAndEncrypt",
    parse: listOf(["Sign", "SignAndEncrypt"]), help: "their modes" },
  { name: "password", argument: "TEXT", initial: "simulated", parse: String,
    help: "password of the user named operator" },
  { name: "clear-passwords", help: "take unencrypted passwords under the policy None" },
  { name: "no-anonymous", help: "refuse sessions without a login" },
  { name: "trust-list", help: "refuse certificates that are not in trusted/certs" },
  { name: "reverse-port", argument: "N", parse: integer(1, 65_535),
    help: "also dial a client that listens on this port of --host" },
  { name: "counters", argument: "N", initial: "20", parse: integer(0, 100_000),
    help: "number of variables in /Counters" },
  { name: "step-ms", argument: "MS", initial: "50", parse: integer(1, DAY_MS),
    help: "time between the counters' steps" },
  { name: "history", help: "give the counters history" },
  { name: "history-start", argument: "TIME", parse: moment,
    help: "the same, as if they had been counting since then" },
  { name: "tags", argument: "N", initial: "0", parse: integer(0, 100_000),
    help: "number of variables in /Many" },
  { name: "tag-ms", argument: "MS", initial: "1000", parse: integer(0, DAY_MS),
    help: "time between their changes; 0 is never" },
  { name: "markup", help: "add /Markup, whose texts are HTML and formulas" },
  { name: "max-nodes", argument: "N", initial: "0", parse: integer(0, 1_000_000),
    help: "most nodes in one call; 0 is no limit" },
  { name: "max-references", argument: "N", initial: "0", parse: integer(0, 9876),
    help: "most references per node and answer; 0 is no limit" },
  { name: "token-lifetime", argument: "MS", initial: "600000", parse: integer(100, DAY_MS),
    help: "longest life of a secure channel's token" },
  { name: "dictionary", help: "describe structures by an XML dictionary alone" },
  { name: "help", help: "print this text" },
];

/**
 * @param {number} least
 * @param {number} most
 * @returns {(text: string) => number}
 */
function integer(least, most) {
  return (text) => {
    if (!/^\d+$/.test(text) || Number(text) < least || Number(text) > most) {
      throw new Error(`a whole number from ${least} to ${most}`);
    }
    return Number(text);
  };
}

/**
 * @param {string[]} words
 * @returns {(text: string) => string[]}
 */
function listOf(words) {
  return (text) => {
    if (!text.split(",").every((word) => words.includes(word))) {
      throw new Error(`any of ${words.join(",")}`);
    }
    return text.split(",");
  };
}

/**
 * @param {string} text
 * @returns {number} Milliseconds since 1970.
 */
function moment(text) {
  if (!text.endsWith("Z") || !(Date.parse(text) <= Date.now())) {
    throw new Error("a past time such as 2026-01-31T12:00:00Z");
  }
  return Date.parse(text);
}

/**
 * @param {string} text
 * @returns {string}
 */
function loopbackAddress(text) {
  const loopback = new BlockList();
  loopback.addSubnet("127.0.0.0", 8);
  loopback.addAddress("::1", "ipv6");
  if (!isIP(text) || !loopback.check(text, `ipv${isIP(text)}`)) {
    throw new Error("a loopback address such as 127.0.0.1 or ::1");
  }
  return text;
}

/**
 * @param {Flag} flag
 * @param {string | undefined} text
 * @returns {string | string[] | number | boolean}
 */
function parseValue(flag, text) {
  if (!flag.parse) {
    return true;
  }
  if (!text || text.startsWith("--")) {
    throw new Error(`--${flag.name} needs a value: write --${flag.name} ${flag.argument}`);
  }
  try {
    return flag.parse(text);
  } catch (expected) {
    throw new Error(`--${flag.name} takes ${expected.message}, not ${JSON.stringify(text)}`);
  }
}

/**
 * @param {string[]} args
 * @returns {Flags} Keyed by the flags' names in camel case.
 * @throws {Error} One sentence about the first wrong argument.
 */
export function parseFlags(args) {
  const options = Object.fromEntries(
    FLAGS.map((flag) => [flag.name, { type: flag.parse ? "string" : "boolean" }]));
  const { tokens } = parseArgs({ args, options, strict: false, tokens: true });
  const defaults = FLAGS.filter((flag) => flag.initial)
    .map((flag) => ({ name: flag.name, value: flag.initial }));
  const flags = {};
  for (const token of [...defaults, ...tokens]) {
    const flag = FLAGS.find((candidate) => candidate.name === token.name);
    if (!flag) {
      throw new Error(`${JSON.stringify(args[token.index])} is not a flag: --help lists them`);
    }
    const key = flag.name.replace(/-(.)/g, (_, letter) => letter.toUpperCase());
    flags[key] = parseValue(flag, token.value);
  }
  return flags;
}

/** @returns {string} */
export function helpText() {
  const rows = FLAGS.map(({ name, argument = "", help, initial }) =>
    `  ${`--${name} ${argument}`.padEnd(21)}${help}${initial ? ` (default: ${initial})` : ""}`);
  return [
    "Usage: node plant.js [FLAG...]",
    "",
    "Serves a simulated plant over OPC UA on loopback, and prints its URL when it is ready.",
    "",
    ...rows,
    "",
    "Example: node plant.js --port 0 --tags 10000 --max-nodes 7",
    "",
  ].join("\n");
}
