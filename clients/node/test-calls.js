// Needs a server on the demo town at RIDGEWAY_SERVER. `make test` starts one.
import assert from "node:assert/strict";
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, afterEach, test } from "node:test";
import { Client } from "ridgeway-client";

const client = new Client(process.env.RIDGEWAY_SERVER, { timeoutSeconds: 60 });
/** @type {[number, number][]} */
const [WEST, EAST, BETWEEN] = [[-30.0073, 40.0011], [-29.9917, 39.9994], [-30.004, 40.0011]];
const OLD_BRIDGE = 2;
afterEach(() => client.clearTraffic());
after(() => client.close());

test("a batch has each trip's route, or null", async () => {
  await client.pushTraffic([2, 3, 4].map((way) => ({ way, closed: true })));
  assert.deepEqual(await client.batchRoute([[WEST, BETWEEN], [WEST, EAST]]), [await client.route([WEST, BETWEEN]), null]);
});

test("a trip returns to its start, unless null frees an end", async () => {
  const stops = [BETWEEN, EAST, WEST];
  const closed = await client.trip(stops, { end: undefined });
  assert.deepEqual([closed.order[0], closed.route.legs.length], [0, 3]);
  const open = await client.trip(stops, { end: null });
  assert.deepEqual([open.order, open.route.legs.length], [[0, 2, 1], 2]);
  assert.deepEqual((await client.trip(stops, { start: null, end: -1 })).order, [1, 0, 2]);
});

test("a round trip has its length", async () => {
  const loop = await client.roundTrip(WEST, { distanceMetres: 2500, seed: 1 });
  assert.ok(Math.abs(loop.distanceMetres - 2500) <= 250, `${loop.distanceMetres}`);
});

test("the tradeoffs lead from the fastest route to the shortest", async () => {
  const [fastest, shortest] = await Promise.all(["car", "distance"].map((profile) => client.route([WEST, EAST], { profile })));
  const routes = (await client.tradeoffs([WEST, EAST])).map(({ route }) => route);
  assert.equal(routes[0].durationSeconds, fastest?.durationSeconds);
  assert.equal(routes.at(-1)?.distanceMetres, shortest?.distanceMetres);
});

test("a matrix has the places of its points", async () => {
  const { sources, targets } = await client.matrix([WEST], [EAST, WEST]);
  const places = (await client.route([EAST, WEST]))?.places;
  assert.deepEqual([sources, targets], [places?.slice(1), places]);
});

test("a street is found by name, and explained", async () => {
  const [street] = await client.findStreets("old bridge", { near: WEST, limit: 1 });
  assert.deepEqual([street.wayIds, street.match], [[OLD_BRIDGE], "exact"]);
  const { tags, forward } = await client.explain(OLD_BRIDGE, { profile: "truck" });
  assert.deepEqual([tags.name, forward.access], ["Old Bridge", "closed"]);
});

test("a feed may be text, bytes, a path or GeoJSON", async (context) => {
  const folder = await mkdtemp(join(tmpdir(), "ridgeway-"));
  context.after(() => rm(folder, { recursive: true }));
  const csv = `way,closed\n${OLD_BRIDGE},yes\n`, path = join(folder, "works.csv");
  await writeFile(path, csv);
  /** @type {import("ridgeway-client").Feed} */
  const feature = { type: "Feature", geometry: null, properties: { way: OLD_BRIDGE, closed: true } };
  for (const feed of [csv, Buffer.from(csv), { path }, feature, [feature]]) {
    await client.pushTraffic(feed);
    assert.deepEqual((await client.listTraffic()).rows, [{ way: OLD_BRIDGE, direction: "both", closed: true, source: "default" }]);
    assert.equal((await client.clearTraffic({ rows: feed })).removed, 1);
  }
  await writeFile(path, "way,speed\n2,fast\n");
  await assert.rejects(client.pushTraffic({ path }), { message: /works\.csv/ });
});

test("a listing names its roads, and can be pushed again", async () => {
  await client.pushTraffic(`way,closed,start\n${OLD_BRIDGE},yes,2130-07-01 08:00\n`, { source: "works", timezone: "Asia/Tokyo" });
  const { rows, roads, sources } = await client.listTraffic({ wayIds: [OLD_BRIDGE] });
  assert.deepEqual(sources, [{ name: "works", rowCount: 1 }]);
  assert.deepEqual([roads[0].name, roads[0].inForce], ["Old Bridge", false]);
  assert.equal(rows[0].startUnixSeconds, Date.parse("2130-07-01T08:00+09:00") / 1000);
  assert.equal((await client.pushTraffic(rows, { source: "copy" })).matched, 1);
});

test("typical speeds may be rows", async () => {
  assert.equal((await client.setTypicalSpeeds([{ way: OLD_BRIDGE, speed: 5 }, { highway: "residential", speed: 9 }], { dryRun: true })).matched, 2);
});

test("a call with minRevision waits for that revision", async () => {
  const minRevision = (await client.status()).revision + 1;
  const waiting = Promise.all([
    client.status({ minRevision }), client.route([WEST, EAST], { minRevision }), client.matrix([WEST], undefined, { minRevision }),
    client.streamRoutes([[WEST, EAST]], { minRevision }).next().then(({ value }) => Object(value)),
  ]);
  await new Promise((resolve) => setTimeout(resolve, 100));
  await client.pushTraffic([{ way: OLD_BRIDGE, speedKmh: 9 }]);
  assert.deepEqual((await waiting).map((answer) => answer?.revision), Array(4).fill(minRevision));
});

test("watching follows each change, and ends by a signal or with the client", async () => {
  const watcher = new Client(process.env.RIDGEWAY_SERVER), stop = new AbortController();
  const watches = [watcher.watchRevisions({ signal: stop.signal }), watcher.watchRevisions()];
  const nextRows = () => Promise.all(watches.map(async (watch) => (await watch.next()).value?.trafficRows));
  assert.deepEqual(await nextRows(), [0, 0]);
  await client.pushTraffic([{ way: OLD_BRIDGE, closed: true }]);
  assert.deepEqual(await nextRows(), [1, 1]);
  const [first, second] = watches.map((watch) => watch.next());
  stop.abort();
  assert.ok((await first).done);
  watcher.close();
  assert.ok((await second).done);
});

test("closing a client ends a stream of routes that is half read", async () => {
  const reader = new Client(process.env.RIDGEWAY_SERVER);
  const routes = reader.streamRoutes((function* () { for (;;) yield [WEST, EAST]; })());
  await routes.next();
  reader.close();
  const closed = { code: "CANCELLED", message: /the client is closed/ };
  await assert.rejects(async () => { for await (const _ of routes); }, closed);
  await assert.rejects(reader.status(), closed);
});

test("a profile is checked, deployed, rolled back and removed", async () => {
  const [first, second] = [2, 3].map((height) => `name: minibus\nextends: car\nvehicle: {height: ${height}}`);
  assert.ok((await client.checkProfile(first)).openEdges > 0);
  await assert.rejects(client.checkProfile("name: [", { fileName: "bus.yaml" }), { message: /bus\.yaml/ });
  for (const text of [first, second]) await client.deploy(text, { fileName: "bus.yaml" });
  assert.equal((await client.rollbackProfile("minibus")).text, first);
  assert.equal((await client.listProfiles()).find(({ name }) => name === "minibus")?.text, first);
  assert.equal((await client.removeProfile("minibus")).removed, 1);
});

test("an offer is listed, matched and removed", async () => {
  const { revision } = await client.addOffer("ana", WEST, EAST, { seats: 2 });
  assert.deepEqual((await client.listOffers()).map(({ offer, seats }) => [offer, seats]), [["ana", 2]]);
  assert.deepEqual((await client.matchRide(BETWEEN, EAST)).map((match) => [match.offer, match.revision]), [["ana", revision]]);
  assert.deepEqual(await client.matchRide(BETWEEN, EAST, { seats: 3 }), []);
  assert.equal((await client.removeOffer("ana")).removed, 1);
});
