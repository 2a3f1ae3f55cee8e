// The client. index.d.ts describes its methods.
import { randomUUID } from "node:crypto";
import grpc from "@grpc/grpc-js";
import { invalid, mustBe } from "./errors.js";
import { fieldsOf, methods } from "./protos.js";
import { Replicas, readAddresses } from "./replicas.js";
import { RequestReader, readSettings, refuseSurplus } from "./requests.js";
import { readNumber, readText } from "./scalars.js";

export { RidgewayError } from "./errors.js";

const NO_ROUTE = 2 ** 32 - 1;
const ROWS_A_MESSAGE = 20_000;
const PUSH_SETTINGS = ["source", "replace", "dryRun", "skipBadRows"];
const ROW_KEYS = [...fieldsOf("TrafficRow").keys()].map((key) => `rows[i].${key}`);

const stamped = (value, { revision, mapId }) => value && { ...value, revision, mapId };

export class Client {
  #replicas;
  #token;
  #timeout;
  #written = 0; // the revision of its last write
  #warned = new Set();

  constructor(address = "127.0.0.1:50051", settings = {}, ...surplus) {
    refuseSurplus("new Client", surplus);
    const { token, tls, timeoutSeconds = Infinity } = readSettings(settings, "settings", ["token", "tls", "timeoutSeconds"]);
    this.#token = token ? readText(token, "token").trim() : "";
    if (/[^ -~]/.test(this.#token)) throw invalid("token", "a token must be printable ASCII");
    this.#timeout = 1000 * readNumber(timeoutSeconds, "timeoutSeconds");
    if (this.#timeout <= 0) throw mustBe("timeoutSeconds", "above 0", timeoutSeconds);
    this.#replicas = new Replicas(readAddresses(address), credentialsFor(tls));
  }

  async route(waypoints, request, ...surplus) {
    refuseSurplus("route", surplus);
    const reply = await this.#call("Route", this.#read("RouteRequest", request, { waypoints }));
    return stamped(reply.route, reply);
  }

  async matrix(sources, targets, request, ...surplus) {
    refuseSurplus("matrix", surplus);
    const message = this.#read("MatrixRequest", request, { sources, targets: targets ?? sources });
    return this.#run((stub, ...settings) => {
      const { path, requestSerialize, responseDeserialize } = methods.Matrix;
      return readMatrix(stub.makeServerStreamRequest(path, requestSerialize, responseDeserialize, message, ...settings), message.targets.length);
    });
  }

  async isochrone(centre, request, ...surplus) {
    refuseSurplus("isochrone", surplus);
    const reply = await this.#call("Isochrone", this.#read("IsochroneRequest", request, { point: centre }));
    return reply.isochrones.map(({ limit, geometryGeojson }) => stamped({ limit, geometry: JSON.parse(geometryGeojson) }, reply));
  }

  async nearest(centre, request, ...surplus) {
    refuseSurplus("nearest", surplus);
    return (await this.#call("Nearest", this.#read("NearestRequest", request, { point: centre }))).places;
  }

  async status(...surplus) {
    refuseSurplus("status", surplus);
    const reply = await this.#call("GetStatus", {});
    return stamped(reply.status, reply);
  }

  async pushTraffic(rows, request, ...surplus) {
    refuseSurplus("pushTraffic", surplus);
    const reader = new RequestReader();
    const settings = reader.request("PushTrafficRequest", readSettings(request, "request", PUSH_SETTINGS, ROW_KEYS));
    const feed = reader.rows(rows, settings.skipBadRows);
    const reply = await this.#write("PushTraffic", inParts(settings, feed.rows));
    for (const note of reply.report.skippedRows) note.reason = feed.problems.get(note.row) ?? note.reason;
    reply.report.warnings.push(...reader.warnings);
    return stamped(reply.report, reply);
  }

  async clearTraffic(which, ...surplus) {
    refuseSurplus("clearTraffic", surplus);
    // Only leaving the argument out means all traffic: null or false may be a source that was not found.
    if (which === null || which === false) throw mustBe("which", "an object with any of the keys rows, source", which);
    const { rows, source } = readSettings(which, "which", ["rows", "source"], ROW_KEYS);
    const reader = new RequestReader();
    const parts = inParts(reader.request("ClearTrafficRequest", { source }), rows === undefined ? undefined : reader.rows(rows).rows);
    this.#warn(reader.warnings);
    const reply = await this.#write("ClearTraffic", parts);
    return stamped(reply.removal, reply);
  }

  async deploy(text, ...surplus) {
    refuseSurplus("deploy", surplus);
    const reply = await this.#write("DeployProfile", this.#read("DeployProfileRequest", {}, { text }));
    return stamped(reply.profile, reply);
  }

  close() {
    this.#replicas.close();
  }

  #read(message, request, positional) {
    const reader = new RequestReader();
    const read = reader.request(message, request, positional);
    this.#warn(reader.warnings);
    return read;
  }

  #warn(warnings) {
    for (const warning of warnings) {
      if (!this.#warned.has(warning)) process.emitWarning(warning, "RidgewayWarning");
      this.#warned.add(warning);
    }
  }

  /** A call that changes the state. Its id lets the cluster apply it once, however often it is sent. */
  async #write(method, request) {
    const reply = await this.#call(method, request, this.#replicas.mayRetry ? randomUUID() : "");
    this.#written = Math.max(this.#written, reply.revision);
    return reply;
  }

  /** The one reply to a request, or to a list of messages where the method takes a stream. */
  #call(method, request, requestId) {
    const { path, requestStream, requestSerialize, responseDeserialize } = methods[method];
    const attempt = (stub, ...settings) => new Promise((resolve, reject) => {
      const done = (failure, reply) => (failure ? reject(failure) : resolve(reply));
      if (requestStream) {
        const stream = stub.makeClientStreamRequest(path, requestSerialize, responseDeserialize, ...settings, done);
        for (const message of request) stream.write(message);
        stream.end();
      } else {
        stub.makeUnaryRequest(path, requestSerialize, responseDeserialize, request, ...settings, done);
      }
    });
    return this.#run(attempt, requestId);
  }

  /** Runs `attempt(stub, metadata, options)`, with one deadline for all replicas. */
  #run(attempt, requestId) {
    const metadata = new grpc.Metadata();
    if (this.#token) metadata.set("authorization", `Bearer ${this.#token}`);
    if (this.#written) metadata.set("ridgeway-written-revision", String(this.#written));
    if (requestId) metadata.set("ridgeway-request-id", requestId);
    const deadline = Date.now() + this.#timeout;
    return this.#replicas.run((stub) => attempt(stub, metadata, { deadline }), deadline);
  }
}

function credentialsFor(tls) {
  if (!tls) return grpc.credentials.createInsecure();
  if (tls !== true && !(tls instanceof Uint8Array)) throw mustBe("tls", "true, or the bytes of the PEM file of the authority to trust", tls);
  return grpc.credentials.createSsl(tls === true ? null : Buffer.from(tls));
}

/** The messages that carry some rows: at least one, which has no feed if there is no list of rows. */
function inParts(settings, rows) {
  const count = Math.max(1, Math.ceil((rows?.length ?? 0) / ROWS_A_MESSAGE));
  return Array.from({ length: count }, (_, part) => ({
    ...settings,
    more: part + 1 < count,
    feed: rows && { rows: rows.slice(part * ROWS_A_MESSAGE, (part + 1) * ROWS_A_MESSAGE) },
  }));
}

/** Joins the blocks of a matrix, in seconds and metres. */
async function readMatrix(replies, width) {
  const matrix = { durationsSeconds: [], distancesMetres: [] };
  const rows = (cells, count, unit) => Array.from({ length: count }, (_, row) =>
    Float64Array.from(cells.slice(row * width, (row + 1) * width), (cell) => (cell === NO_ROUTE ? Infinity : cell / unit)));
  for await (const { block, ...stamp } of replies) {
    matrix.durationsSeconds.push(...rows(block.durationsMilliseconds, block.sources.length, 1000));
    matrix.distancesMetres.push(...rows(block.distancesCentimetres, block.sources.length, 100));
    Object.assign(matrix, stamp);
  }
  return matrix;
}
