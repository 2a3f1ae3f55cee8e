// The client. index.d.ts describes its methods.
import { randomUUID } from "node:crypto";
import grpc from "@grpc/grpc-js";
import { RidgewayError, invalid, mustBe } from "./errors.js";
import { fieldsOf, methods } from "./protos.js";
import { Replicas, readAddresses } from "./replicas.js";
import { RequestReader, readSettings, refuseExtraArguments } from "./requests.js";
import { RouteStream } from "./route-stream.js";
import { readNumber, readText } from "./scalars.js";

export { RidgewayError };

const NO_ROUTE = 2 ** 32 - 1;
const MOST_WAYPOINTS = 5_000;
const ROWS_PER_MESSAGE = 20_000;
const BYTES_PER_MESSAGE = 2 ** 20;
/** The fields of a streamed request that the caller sets. The client fills in `feed` and `more`. */
const settingsOf = (message) => [...fieldsOf(message).keys()].filter((key) => key !== "feed" && key !== "more");
const PUSH_SETTINGS = settingsOf("PushTrafficRequest");
const CLEAR_SETTINGS = ["rows", ...settingsOf("ClearTrafficRequest")];
const ROW_KEYS = [...fieldsOf("TrafficRow").keys()].map((key) => `rows[i].${key}`);

/** Returns a result with the revision and the map id of its reply. Null stays null. */
const withHeader = (value, { revision, mapId }) => value && { ...value, revision, mapId };

export class Client {
  #replicas;
  #token;
  #timeout;
  #writtenRevision = 0; // the revision of its last write
  #warned = new Set();

  constructor(address = "127.0.0.1:50051", settings = {}, ...extra) {
    refuseExtraArguments("new Client", extra);
    const { token, tls, timeoutSeconds = Infinity } = readSettings(settings, "settings", ["token", "tls", "timeoutSeconds"]);
    this.#token = token ? readText(token, "token").trim() : "";
    if (/[^ -~]/.test(this.#token)) throw invalid("token", "a token must be printable ASCII");
    this.#timeout = 1000 * readNumber(timeoutSeconds, "timeoutSeconds");
    if (this.#timeout <= 0) throw mustBe("timeoutSeconds", "above 0", timeoutSeconds);
    this.#replicas = new Replicas(readAddresses(address), credentialsFor(tls));
  }

  async route(waypoints, request, ...extra) {
    refuseExtraArguments("route", extra);
    const reply = await this.#call("Route", this.#readRequest("RouteRequest", request, { waypoints }));
    return withHeader(reply.route, reply);
  }

  async whyNoRoute(waypoints, request, ...extra) {
    refuseExtraArguments("whyNoRoute", extra);
    return (await this.#call("WhyNoRoute", this.#readRequest("WhyNoRouteRequest", request, { waypoints }))).reason;
  }

  async *streamRoutes(trips, request, ...extra) {
    refuseExtraArguments("streamRoutes", extra);
    const isIterable = typeof trips === "object" && (trips?.[Symbol.iterator] || trips?.[Symbol.asyncIterator]);
    if (!isIterable) throw mustBe("trips", "an iterable of lists of waypoints", trips);
    const settings = this.#readRequest("RouteRequest", request, { waypoints: [] });
    const stream = new RouteStream((attempt) => this.#run(attempt), () => this.#writtenRevision, this.#timeout);
    for await (const result of stream.results(this.#readTrips(trips, settings))) {
      if (result instanceof RidgewayError) yield result;
      else yield result.error ? tripError(result.error) : withHeader(result.route, result);
    }
  }

  async matrix(sources, targets, request, ...extra) {
    refuseExtraArguments("matrix", extra);
    const message = this.#readRequest("MatrixRequest", request, { sources, targets: targets ?? sources });
    return this.#run((stub, ...settings) => {
      const { path, requestSerialize, responseDeserialize } = methods.Matrix;
      return readMatrix(stub.makeServerStreamRequest(path, requestSerialize, responseDeserialize, message, ...settings), message.targets.length);
    });
  }

  async isochrone(centre, request, ...extra) {
    refuseExtraArguments("isochrone", extra);
    const reply = await this.#call("Isochrone", this.#readRequest("IsochroneRequest", request, { point: centre }));
    return reply.isochrones.map(({ limit, geometryGeojson }) => withHeader({ limit, geometry: JSON.parse(geometryGeojson) }, reply));
  }

  async nearest(centre, request, ...extra) {
    refuseExtraArguments("nearest", extra);
    return (await this.#call("Nearest", this.#readRequest("NearestRequest", request, { point: centre }))).places;
  }

  async matchTrace(points, request, ...extra) {
    refuseExtraArguments("matchTrace", extra);
    const reply = await this.#call("MatchTrace", this.#readRequest("MatchTraceRequest", request, { points }));
    return withHeader({ ...reply.match, places: reply.match.places.map(({ place }) => place ?? null) }, reply);
  }

  async status(...extra) {
    refuseExtraArguments("status", extra);
    const reply = await this.#call("GetStatus", {});
    return withHeader(reply.status, reply);
  }

  async pushTraffic(rows, request, ...extra) {
    refuseExtraArguments("pushTraffic", extra);
    const reader = new RequestReader();
    const settings = reader.request("PushTrafficRequest", readSettings(request, "request", PUSH_SETTINGS, ROW_KEYS));
    const feed = reader.rows(rows, settings.skipBadRows);
    const reply = await this.#write("PushTraffic", splitIntoMessages(settings, feed.rows));
    for (const note of reply.report.skippedRows) note.reason = feed.problems.get(note.row) ?? note.reason;
    reply.report.warnings.push(...reader.warnings);
    return withHeader(reply.report, reply);
  }

  async clearTraffic(which, ...extra) {
    refuseExtraArguments("clearTraffic", extra);
    // Only leaving the argument out means all traffic: null or false may be a source that was not found.
    if (which === null || which === false) throw mustBe("which", `an object with any of the keys ${CLEAR_SETTINGS.join(", ")}`, which);
    const { rows, ...settings } = readSettings(which, "which", CLEAR_SETTINGS, ROW_KEYS);
    const reader = new RequestReader();
    const parts = splitIntoMessages(reader.request("ClearTrafficRequest", settings), rows === undefined ? undefined : reader.rows(rows).rows);
    this.#warn(reader.warnings);
    const reply = await this.#write("ClearTraffic", parts);
    return withHeader(reply.removal, reply);
  }

  async setTypicalSpeeds(csv, request, ...extra) {
    refuseExtraArguments("setTypicalSpeeds", extra);
    if (typeof csv !== "string" && !(csv instanceof Uint8Array)) throw mustBe("csv", "the text or the bytes of a CSV file", csv);
    const settings = this.#readRequest("SetTypicalSpeedsRequest", readSettings(request, "request", ["dryRun"]), {});
    const bytes = Buffer.from(csv), count = Math.max(1, Math.ceil(bytes.length / BYTES_PER_MESSAGE));
    const reply = await this.#write("SetTypicalSpeeds", Array.from({ length: count }, (_, part) => ({
      ...settings, more: part + 1 < count, feed: { csv: bytes.subarray(part * BYTES_PER_MESSAGE, (part + 1) * BYTES_PER_MESSAGE) },
    })));
    return withHeader(reply.report, reply);
  }

  async clearTypicalSpeeds(...extra) {
    refuseExtraArguments("clearTypicalSpeeds", extra);
    const reply = await this.#write("ClearTypicalSpeeds", {});
    return withHeader(reply.removal, reply);
  }

  async deploy(text, ...extra) {
    refuseExtraArguments("deploy", extra);
    const reply = await this.#write("DeployProfile", this.#readRequest("DeployProfileRequest", {}, { text }));
    return withHeader(reply.profile, reply);
  }

  close() {
    this.#replicas.close();
  }

  /** Returns a checked request message, and warns of the keys that it leaves out. */
  #readRequest(message, request, positional) {
    const reader = new RequestReader();
    const read = reader.request(message, request, positional);
    this.#warn(reader.warnings);
    return read;
  }

  /** Yields for each trip a request message with these settings, or why the trip cannot be read. */
  async *#readTrips(trips, settings) {
    for await (const trip of trips) {
      let item;
      try {
        if (trip?.length > MOST_WAYPOINTS) throw tooManyWaypoints(trip.length);
        item = { ...settings, waypoints: this.#readRequest("RouteRequest", {}, { waypoints: trip }).waypoints };
      } catch (error) {
        if (!(error instanceof RidgewayError)) throw error;
        item = error;
      }
      yield item;
    }
  }

  /** Emits each warning once in the client's life. */
  #warn(warnings) {
    for (const warning of warnings) {
      if (!this.#warned.has(warning)) process.emitWarning(warning, "RidgewayWarning");
      this.#warned.add(warning);
    }
  }

  /** Makes a call that changes the state. Its id lets the cluster apply it once, however often it is sent. */
  async #write(method, request) {
    const reply = await this.#call(method, request, this.#replicas.mayRetry ? randomUUID() : "");
    this.#writtenRevision = Math.max(this.#writtenRevision, reply.revision);
    return reply;
  }

  /** Makes a call and returns its one reply. If the method takes a stream, `request` is a list of messages. */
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
    if (this.#writtenRevision) metadata.set("ridgeway-written-revision", String(this.#writtenRevision));
    if (requestId) metadata.set("ridgeway-request-id", requestId);
    const deadline = Date.now() + this.#timeout;
    return this.#replicas.run((stub) => attempt(stub, metadata, { deadline }), deadline);
  }
}

/** Returns the error of a stream's result if only that trip is at fault, and throws any other. */
function tripError({ code, message, field }) {
  const error = new RidgewayError({ code, details: message, field });
  const isTooMuch = code === grpc.status.RESOURCE_EXHAUSTED && (field === "" || field === "memory");
  if (field.startsWith("waypoints") || isTooMuch || (field === "alternatives" && message.includes("via points"))) return error;
  throw error;
}

/** Returns the server's error for a long trip. One that is too long for a message would end the stream. */
function tooManyWaypoints(count) {
  const details = `${count.toLocaleString("en")} waypoints are too many; the limit is ${MOST_WAYPOINTS.toLocaleString("en")}`;
  return new RidgewayError({ code: grpc.status.RESOURCE_EXHAUSTED, field: "waypoints", details });
}

function credentialsFor(tls) {
  if (!tls) return grpc.credentials.createInsecure();
  if (tls !== true && !(tls instanceof Uint8Array)) throw mustBe("tls", "true, or the bytes of the PEM file of the authority to trust", tls);
  return grpc.credentials.createSsl(tls === true ? null : Buffer.from(tls));
}

/** Splits rows into the messages of a stream. There is at least one; without `rows`, it has no feed. */
function splitIntoMessages(settings, rows) {
  const count = Math.max(1, Math.ceil((rows?.length ?? 0) / ROWS_PER_MESSAGE));
  return Array.from({ length: count }, (_, part) => ({
    ...settings,
    more: part + 1 < count,
    feed: rows && { rows: rows.slice(part * ROWS_PER_MESSAGE, (part + 1) * ROWS_PER_MESSAGE) },
  }));
}

/** Joins the blocks of a matrix, in seconds and metres. */
async function readMatrix(replies, width) {
  const matrix = { durationsSeconds: [], distancesMetres: [] };
  const rows = (cells, count, unit) => Array.from({ length: count }, (_, row) =>
    Float64Array.from(cells.slice(row * width, (row + 1) * width), (cell) => (cell === NO_ROUTE ? Infinity : cell / unit)));
  for await (const { block, ...header } of replies) {
    matrix.durationsSeconds.push(...rows(block.durationsMilliseconds, block.sources.length, 1000));
    matrix.distancesMetres.push(...rows(block.distancesCentimetres, block.sources.length, 100));
    Object.assign(matrix, header);
  }
  return matrix;
}
