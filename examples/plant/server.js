// The OPC UA server: its endpoint, certificates and limits, and the list of areas that it serves.
import { accessSync, constants, mkdirSync } from "node:fs";
import { isIPv6 } from "node:net";
import { join, resolve } from "node:path";
import { addAwkward } from "./areas/awkward.js";
import { addBoilerDataTypes, addBoilers } from "./areas/boilers.js";
import { addCounters } from "./areas/counters.js";
import { addExtremes } from "./areas/extremes.js";
import { addMany } from "./areas/many.js";
import { addMarkup } from "./areas/markup.js";
import { addMill } from "./areas/mill.js";
import { addRecipeDataTypes, addRecipes } from "./areas/recipes.js";
import { addTank } from "./areas/tank.js";
import { addTypes } from "./areas/types.js";
import opcua from "./opcua.js";
import { dialClient, offerClearPasswords, securityOptions } from "./security.js";
import { Site } from "./site.js";
import { compileTypes, describeByDictionary } from "./structures.js";

/** @typedef {import("./flags.js").Flags} Flags */

/** @type {((site: Site, flags: Flags) => void)[]} */
const AREAS = [addTank, addMill, addBoilers, addRecipes, addTypes,
  addExtremes, addAwkward, addCounters, addMany, addMarkup];

/** The operation limits that --max-nodes sets. node-opcua advertises and enforces each. */
const NODE_LIMITS = [
  "maxNodesPerRead",
  "maxNodesPerWrite",
  "maxNodesPerBrowse",
  "maxNodesPerTranslateBrowsePathsToNodeIds",
  "maxMonitoredItemsPerCall",
];

/** Tests share a plant, and a killed client's session stays until it times out. */
const MAX_CLIENTS = 100;

/** node-opcua has no setting for the size of a browse answer, so this lowers what clients ask for. */
class PagingServer extends opcua.OPCUAServer {
  maxReferences = 0;

  /** @returns {string[]} The addresses for its certificate, which leaves out loopback otherwise. */
  getConfiguredIPs() {
    return ["127.0.0.1"];
  }

  /**
   * @param {{request: import("node-opcua").BrowseRequest}} message
   * @param {import("node-opcua").ServerSecureChannelLayer} channel
   * @returns {void}
   */
  _on_BrowseRequest(message, channel) {
    if (this.maxReferences > 0) {
      const asked = message.request.requestedMaxReferencesPerNode || Infinity;
      message.request.requestedMaxReferencesPerNode = Math.min(asked, this.maxReferences);
    }
    super._on_BrowseRequest(message, channel);
  }
}

/**
 * @param {string} folder
 * @param {Flags} flags
 * @returns {import("node-opcua").OPCUACertificateManager}
 */
function openCertificateStore(folder, flags) {
  try {
    mkdirSync(folder, { recursive: true });
    accessSync(folder, constants.W_OK);
  } catch (error) {
    throw new Error(
      `cannot keep certificates in ${folder} (${error.code}): give --pki a writable folder`);
  }
  return new opcua.OPCUACertificateManager(
    { rootFolder: resolve(folder), automaticallyAcceptUnknownCertificate: !flags.trustList });
}

/**
 * @param {Flags} flags
 * @param {string} pkiFolder
 * @returns {import("node-opcua").OPCUAServerOptions}
 */
function serverOptions(flags, pkiFolder) {
  return {
    host: flags.host,
    hostname: isIPv6(flags.host) ? `[${flags.host}]` : flags.host,
    port: flags.port,
    serverInfo: {
      applicationName: "uatap plant",
      applicationUri: "urn:uatap:plant:server",
      productUri: "urn:uatap",
    },
    buildInfo: { productName: "uatap plant", manufacturerName: "uatap" },
    ...securityOptions(flags),
    serverCertificateManager: openCertificateStore(pkiFolder, flags),
    userCertificateManager: openCertificateStore(join(pkiFolder, "users"), flags),
    registerServerMethod: opcua.RegisterServerMethod.HIDDEN,
    defaultSecureTokenLifetime: flags.tokenLifetime,
    maxConnectionsPerEndpoint: MAX_CLIENTS,
    serverCapabilities: {
      maxSessions: MAX_CLIENTS,
      minSupportedSampleRate: 0,
      operationLimits: Object.fromEntries(NODE_LIMITS.map((name) => [name, flags.maxNodes])),
    },
  };
}

/**
 * @param {PagingServer} server
 * @param {Flags} flags
 * @returns {Promise<void>}
 */
async function listen(server, { host, port }) {
  try {
    await server.start();
  } catch (error) {
    const reason = error.code === "EADDRINUSE"
      ? "it is in use, so choose another with --port (0 picks a free one)"
      : `${error.code ?? error.message}, so choose another --host or --port`;
    throw new Error(`cannot listen on port ${port} of ${host}: ${reason}`);
  }
}

/**
 * @param {Flags} flags
 * @param {string} pkiFolder
 * @returns {Promise<{url: string, stop: () => Promise<void>}>}
 */
export async function startPlant(flags, pkiFolder) {
  // Without this, node-opcua grants no token shorter than 2.5 s.
  opcua.ServerSecureChannelLayer.g_MinimumSecureTokenLifetime =
    Math.min(opcua.ServerSecureChannelLayer.g_MinimumSecureTokenLifetime, flags.tokenLifetime);
  const server = new PagingServer(serverOptions(flags, pkiFolder));
  server.maxReferences = flags.maxReferences;
  await server.initialize();
  const site = new Site(server.engine.addressSpace);
  addBoilerDataTypes(site);
  addRecipeDataTypes(site);
  await compileTypes(site);
  for (const addArea of AREAS) {
    addArea(site, flags);
  }
  if (flags.dictionary) {
    describeByDictionary(site);
  }
  opcua.addAggregateSupport(site.addressSpace);
  if (flags.clearPasswords) {
    offerClearPasswords(server);
  }
  await listen(server, flags);
  if (flags.reversePort) {
    dialClient(server, flags);
  }
  site.start();
  return {
    url: server.getEndpointUrl(),
    stop() {
      site.stop();
      return server.shutdown(0);
    },
  };
}
