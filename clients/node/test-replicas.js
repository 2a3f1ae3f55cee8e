// Calls the replicas at RIDGEWAY_SERVER, on the demo town, and prints "answered" after each round
// of calls. A line on standard input starts the next round. Any failed call ends the program.
import assert from "node:assert/strict";
import { createInterface } from "node:readline";
import { Client } from "ridgeway-client";

const client = new Client(process.env.RIDGEWAY_SERVER, { timeoutSeconds: 60 });
/** @type {[number, number][]} */
const TRIP = [[-30.0073, 40.0011], [-29.9917, 39.9994]];

async function work() {
  for (let count = 0; count < 10; count++) {
    const { revision } = await client.pushTraffic([{ way: 2, speedKmh: 5 + count }]);
    const answers = await Promise.all([client.route(TRIP), client.matrix(TRIP), client.status()]);
    for (const answer of answers) assert.ok(answer && answer.revision >= revision);
  }
}

function* endless() {
  for (;;) yield TRIP;
}
const streams = Array.from({ length: 4 }, () => client.streamRoutes(endless()));

/** Reads further than the stream can have read ahead. */
async function follow(stream = streams[0]) {
  for (let count = 0; count < 300; count++) assert.ok("wayIds" in Object((await stream.next()).value));
}

for await (const _ of createInterface({ input: process.stdin })) {
  await Promise.all(Array.from({ length: 4 }, work));
  await Promise.all(streams.map(follow));
  console.log("answered");
}
for (const stream of streams) await stream.return();
client.close();
