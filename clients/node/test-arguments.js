// Needs a server on the demo town at RIDGEWAY_SERVER. The compiler checks each @ts-expect-error.
import assert from "node:assert/strict";
import { once } from "node:events";
import { after, beforeEach, test } from "node:test";
import { Client, RidgewayError } from "ridgeway-client";

const client = new Client(process.env.RIDGEWAY_SERVER, { timeoutSeconds: 60 });
/** The same client, as a program without types sees it. @type {any} */
const untyped = client;
/** @type {[number, number][]} */
const TRIP = [[-30.0073, 40.0011], [-29.9917, 39.9994]];
const [START, END] = TRIP.map(([lon, lat]) => ({ lon, lat }));
const OLD_BRIDGE = 2;
const JAM = [{ way: 3, speedKmh: 5 }];
beforeEach(() => client.clearTraffic());
after(() => client.close());

const dryRun = { source: "works", dry_run: true };
const tall = { profile: "truck", vehicle: { heightMetres: 4 } };
const shortLived = [{ way: 3, closed: true, ttl: 60 }];

/** The field that each call is refused for, and words of its message. @type {[string, RegExp, () => Promise<unknown>][]} */
const REFUSED = [
  // @ts-expect-error
  ["which", /rows, source, not 'works'/, () => client.clearTraffic("works")],
  // @ts-expect-error
  ["which", /an object/, () => client.clearTraffic(JAM)],
  // @ts-expect-error
  ["which", /an object/, () => client.clearTraffic(null)],
  // @ts-expect-error
  ["which", /an object/, () => client.clearTraffic(new Map([["source", "works"]]))],
  // @ts-expect-error
  ["sources", /did you mean source\?/, () => client.clearTraffic({ sources: ["works"] })],
  // @ts-expect-error
  ["way", /did you mean rows\[i\]\.way/, () => client.clearTraffic({ way: 3 })],
  ["rows", /a list/, () => client.clearTraffic({ rows: "" })],
  // @ts-expect-error
  ["arguments", /more arguments/, () => client.clearTraffic(undefined, { source: "works" })],
  // @ts-expect-error
  ["dry_run", /did you mean dryRun/, () => client.pushTraffic(JAM, dryRun)],
  // @ts-expect-error
  ["ttl", /did you mean rows\[i\]\.ttlSeconds/, () => client.pushTraffic(JAM, { ttl: 60 })],
  // @ts-expect-error
  ["rows[0].ttl", /did you mean ttlSeconds/, () => client.pushTraffic(shortLived)],
  // @ts-expect-error
  ["rows[0].until", /use one of/, () => client.pushTraffic([{ way: 3, closed: true, until: 2e9 }])],
  // @ts-expect-error
  ["rows[0].viaId", /unknown key/, () => client.pushTraffic([{ fromNode: 1, viaId: 2, toNode: 3, closed: true }])],
  // @ts-expect-error
  ["rows[0].endUnixSeconds", /a number/, () => client.pushTraffic([{ way: 3, closed: true, endUnixSeconds: new Date() }])],
  ["rows[0].ttlSeconds", /a number, not NaN/, () => client.pushTraffic([{ way: 3, closed: true, ttlSeconds: NaN }])],
  ["rows[0].way", /not both/, () => client.pushTraffic([{ way: "A-1", wayText: "A-2", closed: true }])],
  ["rows[0].way", /a whole number/, () => client.pushTraffic([{ way: " ", closed: true }])],
  ["feed", /must be an OSM id/, () => client.pushTraffic([{ way: "A-1", closed: true }])],
  ["rows[1].way", /a whole number/, () => client.pushTraffic([...JAM, { way: 2.5, closed: true }])],
  // @ts-expect-error
  ["rows[0].speedKmh", /a number, not true/, () => client.pushTraffic([{ way: 3, speedKmh: true }])],
  // @ts-expect-error
  ["rows", /a list/, () => client.pushTraffic(undefined, { source: "works", replace: true })],
  // @ts-expect-error
  ["request", /an object/, () => client.pushTraffic(JAM, "works")],
  // @ts-expect-error
  ["replace", /true or false/, () => client.pushTraffic(JAM, { replace: "never" })],
  // @ts-expect-error
  ["source", /text/, () => client.pushTraffic(JAM, { source: { name: "works" } })],
  // @ts-expect-error
  ["vehicle", /did you mean options\.vehicle\?/, () => client.route(TRIP, tall)],
  // @ts-expect-error
  ["options.vehicle.height", /did you mean heightMetres/, () => client.route(TRIP, { options: { vehicle: { height: 4 } } })],
  // @ts-expect-error
  ["options.avoid", /a list/, () => client.route(TRIP, { options: { avoid: "tolls" } })],
  // @ts-expect-error
  ["request", /an object/, () => client.route(TRIP, "truck")],
  // @ts-expect-error
  ["waypoints[0].heading", /did you mean headingDegrees/, () => client.route([{ ...START, heading: 90 }, END])],
  // @ts-expect-error
  ["waypoints[1]", /lon, lat/, () => client.route([START, { lng: END.lon, lat: END.lat }])],
  // @ts-expect-error
  ["point", /lon, lat/, () => client.nearest([START.lon])],
  ["limit", /a whole number/, () => client.nearest(START, { limit: 2 ** 32 + 1 })],
  // @ts-expect-error
  ["targets", /a list/, () => client.matrix(TRIP, { profile: "truck" })],
  // @ts-expect-error
  ["inbound", /unknown key/, () => client.matrix(TRIP, TRIP, { inbound: true })],
  // @ts-expect-error
  ["durations", /did you mean durationsSeconds/, () => client.isochrone(START, { durations: [60] })],
  // @ts-expect-error
  ["dryRun", /use one of: fileName/, () => client.deploy("name: van\nextends: car", { dryRun: true })],
  // @ts-expect-error
  ["text", /text/, () => client.deploy({ name: "van" })],
  ["rows", /give { path: "works.csv" }/, () => client.pushTraffic("works.csv", { source: "works", replace: true })],
  ["path", /cannot read absent.csv/, () => client.pushTraffic({ path: "absent.csv" }, { source: "works", replace: true })],
  // @ts-expect-error
  ["source", /use one of: path/, () => client.pushTraffic({ path: "absent.csv", source: "works" })],
  // @ts-expect-error
  ["minRevision", /unknown key/, () => client.pushTraffic(JAM, { minRevision: 1 })],
  // @ts-expect-error
  ["csv[0].speed", /a number or text/, () => client.setTypicalSpeeds([{ way: 3, speed: [5] }])],
  ["minRevision", /0 or more/, () => client.route(TRIP, { minRevision: -1 })],
  // @ts-expect-error
  ["min_revision", /did you mean minRevision/, () => client.status({ min_revision: 1 })],
  // @ts-expect-error
  ["trips[0][0]", /lon, lat/, () => client.batchRoute(TRIP)],
  // @ts-expect-error
  ["start", /a whole number/, () => client.trip(TRIP, { start: START })],
  // @ts-expect-error
  ["freeEnd", /unknown key/, () => client.trip(TRIP, { freeEnd: true })],
  // @ts-expect-error
  ["distance", /did you mean distanceMetres/, () => client.roundTrip(START, { distance: 2000 })],
  // @ts-expect-error
  ["request", /an object/, () => client.explain(OLD_BRIDGE, "truck")],
  // @ts-expect-error
  ["name", /text/, () => client.findStreets()],
  // @ts-expect-error
  ["name", /text/, () => client.removeProfile({ name: "van" })],
  // @ts-expect-error
  ["arguments", /more arguments/, () => client.rollbackProfile("car", 1)],
  // @ts-expect-error
  ["latest", /did you mean latestUnixSeconds/, () => client.addOffer("ana", START, END, { latest: 2e9 })],
  // @ts-expect-error
  ["signal", /an AbortSignal/, () => client.watchRevisions({ signal: new AbortController() }).next()],
];

for (const [field, message, call] of REFUSED) {
  test(`${call} is refused and changes nothing`, async () => {
    const { revision } = await client.pushTraffic(JAM, { source: "works" });
    await assert.rejects(call, RidgewayError);
    await assert.rejects(call, { code: "INVALID_ARGUMENT", field, message });
    assert.equal((await client.status()).revision, revision);
  });
}

test("the settings of a client are checked", () => {
  // @ts-expect-error
  assert.throws(() => new Client(undefined, { timeout: 5 }), { field: "timeout", message: /timeoutSeconds/ });
  // @ts-expect-error
  assert.throws(() => new Client(undefined, { tls: "ca.pem" }), { field: "tls" });
  assert.throws(() => new Client("http://127.0.0.1:8080"), { field: "address" });
  assert.throws(() => new Client([]), { field: "address" });
});

test("clearing takes only what it names", async () => {
  for (const source of ["works", "jams"]) await client.pushTraffic(JAM, { source });
  assert.equal((await client.clearTraffic({ rows: [] })).removed, 0);
  assert.equal((await client.clearTraffic({ source: "works" })).removed, 1);
  assert.equal((await client.clearTraffic({ rows: [{ way: 3 }] })).removed, 1);
});

test("text is read for what it says", async () => {
  const row = { way: String(OLD_BRIDGE), speedKmh: "", factor: "0.99", closed: "false", ttlSeconds: null };
  assert.equal((await untyped.pushTraffic([row, { way: 3n, closed: 1 }], { dryRun: "true" })).matched, 2);
  assert.equal((await client.status()).trafficRows, 0);
  await untyped.pushTraffic([row], { dryRun: "false" });
  assert.equal((await client.status()).trafficRows, 1);
  assert.ok((await client.route(TRIP))?.wayIds.includes(OLD_BRIDGE));
});

test("keys that change nothing are left out with a warning", async () => {
  const warned = once(process, "warning");
  const stops = [{ ...START, customer: "Ana" }, [...TRIP[1], 35]];
  assert.deepEqual(await untyped.route(stops, null), await client.route(TRIP));
  assert.match((await warned)[0].message, /"customer" is not used/);
  assert.deepEqual(await untyped.matrix(TRIP, undefined, { steps: true }), await client.matrix(TRIP));
  const report = await untyped.pushTraffic([{ ...JAM[0], comment: "fair" }]);
  assert.deepEqual([report.matched, report.warnings], [1, ['the key "comment" is not used']]);
});

test("bad rows are skipped on request, each with its reason", async () => {
  const report = await untyped.pushTraffic([{ way: 2, speedKmh: "slow" }, ...JAM, ...shortLived], { skipBadRows: true });
  assert.deepEqual([report.matched, report.skipped], [1, 2]);
  assert.match(report.skippedRows[0].reason, /speedKmh must be a number, not 'slow'/);
  assert.match(report.skippedRows[1].reason, /rows\[2\]\.ttl/);
});

test("a feed of several messages arrives whole", async () => {
  assert.equal((await client.pushTraffic(Array(40_001).fill(JAM[0]), { dryRun: true })).matched, 40_001);
});

test("a deployment, also from a Buffer, returns its warnings", async () => {
  const { warnings } = await untyped.deploy(Buffer.from("name: tall\nextends: car\nvehicle: {height: 400}"));
  assert.match(warnings[0], /centimetres/);
});
