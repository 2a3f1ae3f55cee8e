// The client. index.d.ts describes its methods.
import { Connection } from "./connection.js";
import { RidgewayError, mustBe } from "./errors.js";
import { feedMessages, readTrafficFeed, readTypicalSpeeds } from "./feeds.js";
import { wayNumber } from "./ids.js";
import { readMatrix } from "./matrix.js";
import { fieldsOf, requestOf } from "./protos.js";
import { RequestReader, readSettings, refuseExtraArguments } from "./requests.js";
import { checkWaypointCount, tripError } from "./trip-errors.js";

export { RidgewayError };

/** The fields of a streamed request that the caller sets. The client fills in `feed` and `more`. */
const settingsOf = (message) => [...fieldsOf(message).keys()].filter((key) => key !== "feed" && key !== "more");
const PUSH_SETTINGS = settingsOf("PushTrafficRequest");
const CLEAR_SETTINGS = ["rows", ...settingsOf("ClearTrafficRequest")];
const SPEED_SETTINGS = settingsOf("SetTypicalSpeedsRequest");
const ROW_KEYS = [...fieldsOf("TrafficRow").keys()].map((key) => `rows[i].${key}`);

/** Returns a result with the revision and the map id of its reply. Null stays null. */
const withHeader = (value, { revision, mapId }) => value && { ...value, revision, mapId };
/** Returns a field of a reply with the reply's header; of a list, each item has it. */
const resultIn = (field) => (reply) =>
  (Array.isArray(reply[field]) ? reply[field].map((item) => withHeader(item, reply)) : withHeader(reply[field], reply));

export class Client {
  #connection;
  #warned = new Set();

  constructor(address = "127.0.0.1:50051", settings = {}, ...extra) {
    refuseExtraArguments("new Client", extra);
    this.#connection = new Connection(address, settings);
  }

  async route(waypoints, request, ...extra) {
    refuseExtraArguments("route", extra);
    return this.#query("Route", request, { waypoints }).then(resultIn("route"));
  }

  async whyNoRoute(waypoints, request, ...extra) {
    refuseExtraArguments("whyNoRoute", extra);
    return (await this.#query("WhyNoRoute", request, { waypoints })).reason;
  }

  async batchRoute(trips, request, ...extra) {
    refuseExtraArguments("batchRoute", extra);
    const reply = await this.#query("BatchRoute", request, { trips });
    return reply.results.map(({ route }) => withHeader(route, reply));
  }

  async *streamRoutes(trips, request, ...extra) {
    refuseExtraArguments("streamRoutes", extra);
    const isIterable = typeof trips === "object" && (trips?.[Symbol.iterator] || trips?.[Symbol.asyncIterator]);
    if (!isIterable) throw mustBe("trips", "an iterable of lists of waypoints", trips);
    const { minRevision, ...settings } = this.#readQuery("Route", request, { waypoints: [] });
    for await (const result of this.#connection.routeStream(minRevision).results(this.#readTrips(trips, settings))) {
      if (result instanceof RidgewayError) yield result;
      else yield result.error ? tripError(result.error) : withHeader(result.route, result);
    }
  }

  async trip(stops, request, ...extra) {
    refuseExtraArguments("trip", extra);
    const reply = await this.#query("Trip", request, { stops, freeStart: request?.start === null, freeEnd: request?.end === null });
    return { order: reply.trip.order, route: withHeader(reply.trip.route, reply) };
  }

  async roundTrip(start, request, ...extra) {
    refuseExtraArguments("roundTrip", extra);
    return this.#query("RoundTrip", request, { start }).then(resultIn("route"));
  }

  async matrix(sources, targets, request, ...extra) {
    refuseExtraArguments("matrix", extra);
    const message = this.#readQuery("Matrix", request, { sources, targets: targets ?? sources });
    return this.#connection.collect("Matrix", message, (replies) => readMatrix(replies, message.targets.length));
  }

  async isochrone(centre, request, ...extra) {
    refuseExtraArguments("isochrone", extra);
    const reply = await this.#query("Isochrone", request, { point: centre });
    return reply.isochrones.map(({ limit, geometryGeojson }) => withHeader({ limit, geometry: JSON.parse(geometryGeojson) }, reply));
  }

  async nearest(centre, request, ...extra) {
    refuseExtraArguments("nearest", extra);
    return (await this.#query("Nearest", request, { point: centre })).places;
  }

  async findStreets(name, request, ...extra) {
    refuseExtraArguments("findStreets", extra);
    return (await this.#query("FindStreets", request, { name })).streets;
  }

  async tradeoffs(waypoints, request, ...extra) {
    refuseExtraArguments("tradeoffs", extra);
    const reply = await this.#query("Tradeoffs", request, { waypoints });
    return reply.tradeoffs.map((tradeoff) => ({ ...tradeoff, route: withHeader(tradeoff.route, reply) }));
  }

  async matchTrace(points, request, ...extra) {
    refuseExtraArguments("matchTrace", extra);
    const reply = await this.#query("MatchTrace", request, { points });
    return withHeader({ ...reply.match, places: reply.match.places.map(({ place }) => place ?? null) }, reply);
  }

  async explain(wayId, request, ...extra) {
    refuseExtraArguments("explain", extra);
    return this.#query("Explain", request, { wayId: wayNumber(wayId) }).then(resultIn("explanation"));
  }

  async status(request, ...extra) {
    refuseExtraArguments("status", extra);
    return this.#query("GetStatus", request).then(resultIn("status"));
  }

  async *watchRevisions(settings, ...extra) {
    refuseExtraArguments("watchRevisions", extra);
    const { signal } = readSettings(settings, "settings", ["signal"]);
    if (signal !== undefined && !(signal instanceof AbortSignal)) throw mustBe("signal", "an AbortSignal", signal);
    for await (const reply of this.#connection.watch("WatchRevisions", signal)) yield withHeader(reply.status, reply);
  }

  async pushTraffic(rows, request, ...extra) {
    refuseExtraArguments("pushTraffic", extra);
    const reader = new RequestReader();
    const settings = reader.request("PushTrafficRequest", readSettings(request, "request", PUSH_SETTINGS, ROW_KEYS));
    const feed = await readTrafficFeed(rows, reader, settings.skipBadRows);
    const reply = await this.#connection.write("PushTraffic", feedMessages(settings, feed.parts));
    for (const note of reply.report.skippedRows) note.reason = feed.problems.get(note.row) ?? note.reason;
    reply.report.warnings.push(...reader.warnings);
    return withHeader(reply.report, reply);
  }

  async clearTraffic(which, ...extra) {
    refuseExtraArguments("clearTraffic", extra);
    // Only leaving the argument out means all traffic: null or false may be a source that was not found.
    if (which === null || which === false) throw mustBe("which", `an object with any of the keys ${CLEAR_SETTINGS.join(", ")}`, which);
    const { rows, ...given } = readSettings(which, "which", CLEAR_SETTINGS, ROW_KEYS);
    const reader = new RequestReader();
    const settings = reader.request("ClearTrafficRequest", given);
    const feed = rows === undefined ? undefined : await readTrafficFeed(rows, reader);
    this.#warn(reader.warnings);
    return this.#connection.write("ClearTraffic", feedMessages(settings, feed?.parts)).then(resultIn("removal"));
  }

  async listTraffic(request, ...extra) {
    refuseExtraArguments("listTraffic", extra);
    if (Array.isArray(request?.wayIds)) request = { ...request, wayIds: request.wayIds.map(wayNumber) };
    return this.#query("ListTraffic", request).then(resultIn("listing"));
  }

  async setTypicalSpeeds(csv, request, ...extra) {
    refuseExtraArguments("setTypicalSpeeds", extra);
    const settings = this.#read("SetTypicalSpeeds", readSettings(request, "request", SPEED_SETTINGS));
    return this.#connection.write("SetTypicalSpeeds", feedMessages(settings, await readTypicalSpeeds(csv))).then(resultIn("report"));
  }

  async clearTypicalSpeeds(...extra) {
    refuseExtraArguments("clearTypicalSpeeds", extra);
    return this.#write("ClearTypicalSpeeds").then(resultIn("removal"));
  }

  async deploy(text, request, ...extra) {
    refuseExtraArguments("deploy", extra);
    return this.#write("DeployProfile", request, { text }).then(resultIn("profile"));
  }

  async checkProfile(text, request, ...extra) {
    refuseExtraArguments("checkProfile", extra);
    return this.#query("CheckProfile", request, { text }).then(resultIn("check"));
  }

  async listProfiles(request, ...extra) {
    refuseExtraArguments("listProfiles", extra);
    return this.#query("ListProfiles", request).then(resultIn("profiles"));
  }

  async rollbackProfile(name, ...extra) {
    refuseExtraArguments("rollbackProfile", extra);
    return this.#write("RollbackProfile", {}, { name }).then(resultIn("profile"));
  }

  async removeProfile(name, ...extra) {
    refuseExtraArguments("removeProfile", extra);
    return this.#write("RemoveProfile", {}, { name }).then(resultIn("removal"));
  }

  async addOffer(offer, origin, destination, request, ...extra) {
    refuseExtraArguments("addOffer", extra);
    return this.#write("AddOffer", request, { offer, origin, destination }).then(resultIn("receipt"));
  }

  async removeOffer(offer, ...extra) {
    refuseExtraArguments("removeOffer", extra);
    return this.#write("RemoveOffer", {}, { offer }).then(resultIn("removal"));
  }

  async listOffers(request, ...extra) {
    refuseExtraArguments("listOffers", extra);
    return (await this.#query("ListOffers", request)).offers;
  }

  async matchRide(pickup, dropoff, request, ...extra) {
    refuseExtraArguments("matchRide", extra);
    return this.#query("MatchRide", request, { pickup, dropoff }).then(resultIn("matches"));
  }

  close() {
    this.#connection.close();
  }

  /** Checks the arguments of a call that changes nothing, makes it, and returns its reply. */
  #query(method, request, positional) {
    return this.#connection.call(method, this.#readQuery(method, request, positional));
  }

  /** The same for a call that changes the state. */
  #write(method, request, positional) {
    return this.#connection.write(method, this.#read(method, request, positional));
  }

  #readQuery(method, request, positional) {
    return this.#read(method, request, positional, { takesMinRevision: true });
  }

  /** Returns a method's checked request message, and warns of the keys that it leaves out. */
  #read(method, request, positional, how) {
    const reader = new RequestReader();
    const read = reader.request(requestOf(method), request, positional, how);
    this.#warn(reader.warnings);
    return read;
  }

  /** Yields for each trip a request message with these settings, or why the trip cannot be read. */
  async *#readTrips(trips, settings) {
    for await (const trip of trips) {
      let item;
      try {
        checkWaypointCount(trip?.length);
        item = { ...settings, waypoints: this.#read("Route", {}, { waypoints: trip }).waypoints };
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
}
