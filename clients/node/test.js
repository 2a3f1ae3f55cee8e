// Needs a server on the demo town at RIDGEWAY_SERVER. `make test` starts one.
import assert from "node:assert/strict";
import { after, test } from "node:test";
import { Client } from "ridgeway-client";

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
