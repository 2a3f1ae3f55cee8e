// Needs a server on the demo town at RIDGEWAY_SERVER. `make test` starts one.
import assert from "node:assert/strict";
import { after, test } from "node:test";
import { Client, RidgewayError } from "ridgeway-client";

const client = new Client(process.env.RIDGEWAY_SERVER, { timeoutSeconds: 60 });
/** @type {[number, number][]} */
const TRIP = [[-30.0073, 40.0011], [-29.9917, 39.9994]];
const OLD_BRIDGE = 2;
after(() => client.close());

test("a low truck takes the bridge until it is closed", async () => {
  const query = { profile: "truck", options: { vehicle: { heightMetres: 3 } } };
  assert.ok((await client.route(TRIP, query))?.wayIds.includes(OLD_BRIDGE));
  const report = await client.pushTraffic([{ way: OLD_BRIDGE, closed: true }]);
  const route = await client.route(TRIP, query);
  assert.deepEqual([route?.revision, route?.wayIds.includes(OLD_BRIDGE)], [report.revision, false]);
  assert.equal((await client.clearTraffic()).removed, 1);
});

test("approaches, steps, and the reason for no route", async () => {
  const stop = { lon: TRIP[1][0], lat: TRIP[1][1] };
  const routes = await Promise.all(["curb", "opposite"].map((approach) => client.route([TRIP[0], { ...stop, approach }], { steps: true })));
  assert.notEqual(routes[0]?.distanceMetres, routes[1]?.distanceMetres);
  assert.deepEqual(routes[0]?.legs[0].steps[0].lanes, []);
  assert.equal(await client.whyNoRoute(TRIP), "");
  await client.pushTraffic([2, 3, 4].map((way) => ({ way, closed: true })));
  assert.match(await client.whyNoRoute(TRIP), /Old Bridge.* is closed by live traffic/);
  await client.clearTraffic();
});

test("a time of departure and typical speeds", async () => {
  const query = { departAtUnixSeconds: Date.parse("2036-03-04T12:00Z") / 1000 };
  assert.equal((await client.setTypicalSpeeds("highway,speed\nresidential,5\n")).matched, 1);
  const [plain, timed, matrix] = await Promise.all([client.route(TRIP), client.route(TRIP, query), client.matrix(TRIP, TRIP, query)]);
  assert.equal((await client.clearTypicalSpeeds()).removed, 1);
  assert.ok(plain && timed && timed.durationSeconds > plain.durationSeconds);
  assert.equal(Math.round(timed.arrivalTimesUnixSeconds[1] - query.departAtUnixSeconds), Math.round(timed.durationSeconds));
  assert.equal(matrix.durationsSeconds[0][1], timed.durationSeconds);
});

test("a trace is matched, and a line names roads", async () => {
  const degrees = (await client.route(TRIP))?.geometryLonLatDegrees ?? [];
  /** @type {[number, number][]} */
  const line = degrees.flatMap((lon, at) => (at % 2 ? [] : [[lon, degrees[at + 1]]]));
  const found = await client.matchTrace([...line, [0, 0]], { accuraciesMetres: [5] });
  assert.deepEqual([found.routes.length, found.places.at(-1), found.routeIndices[0]], [1, null, 0]);
  assert.ok(found.routes[0].wayIds.includes(OLD_BRIDGE) && found.places[0]?.name);
  await client.pushTraffic([{ geometry: JSON.stringify({ type: "LineString", coordinates: line }), closed: true }]);
  assert.notDeepEqual((await client.route(TRIP))?.geometryLonLatDegrees, degrees);
  await client.clearTraffic();
});

test("a cell equals its route", async () => {
  const [matrix, route] = await Promise.all([client.matrix(TRIP), client.route(TRIP)]);
  assert.deepEqual([...matrix.durationsSeconds[0]], [0, route?.durationSeconds]);
});

test("areas, roads and profiles", async () => {
  assert.equal((await client.isochrone(TRIP[0], { durationsSeconds: [60] }))[0].geometry.type, "Polygon");
  assert.equal((await client.nearest(TRIP[0]))[0].name, "Market Street");
  await client.deploy("name: van\nextends: car");
  assert.ok((await client.status()).profiles.includes("van"));
});

test("an error names its field", () =>
  assert.rejects(client.route(TRIP, { profile: "bike" }), { code: "NOT_FOUND", field: "profile" }));

test("a stream gives each trip's route or error, in order", async () => {
  const back = [TRIP[1], TRIP[0]];
  const trips = [TRIP, [TRIP[0]], back, "no trip", [TRIP[0], [0, 0]], Array(5_001).fill(TRIP[0]), TRIP];
  const results = [];
  for await (const result of client.streamRoutes(/** @type {any} */ (trips), { profile: "truck" })) results.push(result);
  const [there, home] = await Promise.all([TRIP, back].map((trip) => client.route(trip, { profile: "truck" })));
  const [invalid, tooMany] = ["INVALID_ARGUMENT", "RESOURCE_EXHAUSTED"];
  assert.deepEqual(results.map((one) => (one instanceof RidgewayError ? one.code : one)), [there, invalid, home, invalid, invalid, tooMany, there]);
});

test("a stream reads an endless source only a little ahead, and closes it", async () => {
  let read = 0, given = 0, isClosed = false;
  function* endless() {
    try {
      for (;; read++) yield TRIP;
    } finally {
      isClosed = true;
    }
  }
  for await (const _ of client.streamRoutes(endless())) if (++given === 1000) break;
  await new Promise((resolve) => setTimeout(resolve, 50));
  assert.ok(read < 1300 && isClosed, `${read}`);
});

test("a stream's trips may wait for its routes, and see the client's writes", async () => {
  let goOn = () => {};
  async function* trips() {
    const asked = new Promise((resolve) => { goOn = () => resolve(undefined); });
    yield TRIP;
    await asked;
    yield TRIP;
    throw new RangeError("the source has failed");
  }
  const stream = client.streamRoutes(trips());
  await stream.next();
  const { revision } = await client.pushTraffic([{ way: OLD_BRIDGE, closed: true }]);
  goOn();
  assert.equal(/** @type {any} */ (await stream.next()).value.revision, revision);
  await assert.rejects(stream.next(), RangeError);
  await client.clearTraffic();
});

test("a stream throws what concerns all its trips", async () => {
  await assert.rejects(client.streamRoutes([TRIP], { profile: "bike" }).next(), { code: "NOT_FOUND", field: "profile" });
  await assert.rejects(client.streamRoutes(/** @type {any} */ ("trips")).next(), { field: "trips" });
});
