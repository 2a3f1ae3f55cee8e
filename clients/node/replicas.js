// The connections to one server, or to several replicas that take calls in turn.
//
// @grpc/grpc-js has no client-side health checking. So each replica has a channel of its own, and a
// call that one answers with UNAVAILABLE, as it does while it starts or drains, goes to the next.
import { setTimeout as sleep } from "node:timers/promises";
import grpc from "@grpc/grpc-js";
import { RidgewayError, invalid, mustBe } from "./errors.js";

const { IDLE, CONNECTING, READY } = grpc.connectivityState;
const ROUNDS = 2; // how often each replica is tried before a call fails
const AVOIDED_MS = 1000; // how long a replica that was unavailable stays the last choice
const POLL_MS = 10;
const OPTIONS = {
  "grpc.max_receive_message_length": -1,
  "grpc.initial_reconnect_backoff_ms": 100,
  "grpc.max_reconnect_backoff_ms": 1000,
};
// A replica that is frozen, or whose machine is gone, is dropped within eight seconds.
const FOR_REPLICAS = { "grpc.keepalive_time_ms": 4000, "grpc.keepalive_timeout_ms": 4000, "grpc.keepalive_permit_without_calls": 1 };

/** Returns the gRPC target of each server in a list, or in a text with commas. */
export function readAddresses(given) {
  const texts = Array.isArray(given) ? given : [given];
  if (!texts.length || texts.some((text) => typeof text !== "string")) throw mustBe("address", "HOST:PORT, or a list of them", given);
  return texts.flatMap((text) => {
    if (text.startsWith("unix:")) return [text];
    const [, scheme = "", list] = /^(ipv[46]:)?(.*)$/s.exec(text);
    return list.split(",").map((part) => {
      const address = part.trim();
      if (address && !/^(https?|grpc):\/\//.test(address)) return scheme + address;
      throw invalid("address", `${JSON.stringify(address)} is no address; write HOST:PORT, such as 127.0.0.1:50051`);
    });
  });
}

export class Replicas {
  #replicas;
  #turn = 0;

  constructor(addresses, credentials) {
    // Under TLS, every replica's certificate must be valid for the first address, as in the Python client.
    const host = addresses[0].replace(/^(ipv[46]:|dns:\/*)|:\d+$|[[\]]/g, "");
    const options = addresses.length > 1 ? { ...OPTIONS, ...FOR_REPLICAS, "grpc.ssl_target_name_override": host } : OPTIONS;
    this.#replicas = addresses.map((address) => ({ stub: new grpc.Client(address, credentials, options), avoidedUntil: 0 }));
  }

  /** Whether `run` may make a call more than once. */
  get mayRetry() {
    return this.#replicas.length > 1;
  }

  /** Returns the result of `attempt(stub)` on the first replica that is available. Failures are RidgewayErrors. */
  async run(attempt, deadline) {
    let untried = [];
    for (let left = this.mayRetry ? ROUNDS * this.#replicas.length : 1; ; left--) {
      if (!untried.length) untried = [...this.#replicas];
      let replica;
      try {
        replica = this.mayRetry ? await this.#choose(untried, deadline) : untried[0];
        return await attempt(replica.stub);
      } catch (failure) {
        if (failure.code !== grpc.status.UNAVAILABLE || left === 1) throw new RidgewayError(failure);
        replica.avoidedUntil = Date.now() + AVOIDED_MS;
        untried = untried.filter((other) => other !== replica);
      }
    }
  }

  close() {
    for (const { stub } of this.#replicas) stub.close();
  }

  /** Returns the next connected replica, by round robin. While none is connected, waits for those that are connecting. */
  async #choose(replicas, deadline) {
    for (;;) {
      const states = replicas.map(({ stub }) => stub.getChannel().getConnectivityState(true));
      const connected = replicas.filter((_, index) => states[index] === READY);
      const preferred = connected.filter(({ avoidedUntil }) => avoidedUntil <= Date.now());
      const choices = preferred.length ? preferred : connected;
      if (choices.length) return choices[this.#turn++ % choices.length];
      if (Date.now() >= deadline || !states.some((state) => state === IDLE || state === CONNECTING)) return replicas[0];
      await sleep(POLL_MS);
    }
  }
}
