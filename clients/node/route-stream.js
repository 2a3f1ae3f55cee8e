// The client's end of a stream of routes.
//
// The caller's requests are sent ahead of the results, up to a limit. Routes are safe to ask for
// twice, so if the call breaks, the unanswered requests are sent again in a new one.
import { EventEmitter, once } from "node:events";
import grpc from "@grpc/grpc-js";
import { RidgewayError } from "./errors.js";
import { methods } from "./protos.js";

const { CANCELLED, DEADLINE_EXCEEDED, UNAVAILABLE } = grpc.status;
const MAX_AHEAD = 256; // requests that have been read from the caller, and not yet given back
const MESSAGE_BYTES = 2 ** 20; // a message takes no further request once its JSON would be this long

export class RouteStream {
  #run;
  #leastRevision;
  #timeout;
  #clientClosed;
  #entries = []; // in order, each with a `request`, a trip's `error`, the iterable's `failure`, or `isEnd`
  #unsent = [];
  #events = new EventEmitter();
  #call;
  #responses;
  #results = []; // that the call has given, and the caller has not got yet
  #isClosed = false;

  /**
   * `run(attempt)` is as in `Connection`. `leastRevision()` is the revision that a request made now must see.
   * The signal `clientClosed` cancels the call, which would otherwise keep the process alive.
   */
  constructor(run, leastRevision, timeout, clientClosed) {
    [this.#run, this.#leastRevision, this.#timeout, this.#clientClosed] = [run, leastRevision, timeout, clientClosed];
  }

  /** Yields a `RouteResult` for each request message. A RidgewayError among the requests passes through. */
  async *results(requests) {
    const cancel = () => this.#call?.cancel();
    this.#clientClosed.addEventListener("abort", cancel);
    this.#read(requests);
    try {
      for (;;) {
        if (!this.#entries.length) await once(this.#events, "entry");
        const [entry] = this.#entries;
        if (entry.isEnd) return;
        if ("failure" in entry) throw entry.failure;
        const result = entry.error ?? (await this.#receive(entry.revision));
        this.#entries.shift();
        if (this.#entries.length <= MAX_AHEAD / 2) this.#events.emit("room");
        yield result;
      }
    } finally {
      this.#clientClosed.removeEventListener("abort", cancel);
      this.#isClosed = true;
      this.#events.emit("room");
      this.#endCall();
    }
  }

  async #read(requests) {
    const add = (entry) => {
      this.#entries.push(entry);
      this.#events.emit("entry");
    };
    try {
      for await (const request of requests) {
        if (request instanceof RidgewayError) {
          add({ error: request });
        } else {
          if (this.#unsent.push(request) === 1) setImmediate(() => this.#send());
          add({ request, revision: this.#leastRevision() });
        }
        if (this.#entries.length >= MAX_AHEAD && !this.#isClosed) await once(this.#events, "room");
        if (this.#isClosed) return;
      }
      add({ isEnd: true });
    } catch (failure) {
      add({ failure });
    }
  }

  #send() {
    while (this.#call && this.#unsent.length) {
      let count = 0;
      for (let size = 0; count < this.#unsent.length && size < MESSAGE_BYTES; count++) size += JSON.stringify(this.#unsent[count]).length;
      this.#call.write({ requests: this.#unsent.splice(0, count) });
    }
  }

  /** Returns the result of the oldest unanswered request, from `revision` or a later one. */
  async #receive(revision) {
    for (;;) {
      if (!this.#call) await this.#run((stub, metadata) => this.#startCall(stub, metadata));
      try {
        while (!this.#results.length) await this.#readResponse();
        const result = this.#results.shift();
        if (result.error || result.revision >= revision) return result;
      } catch (failure) {
        // The server cancels a stream that has been idle for long.
        if (failure.code !== UNAVAILABLE && failure.code !== CANCELLED) throw new RidgewayError(failure);
      }
      this.#endCall();
    }
  }

  /** Starts a call with all unanswered requests, and waits for its first response. */
  async #startCall(stub, metadata) {
    const { path, requestSerialize, responseDeserialize } = methods.StreamRoutes;
    this.#endCall();
    this.#call = stub.makeBidiStreamRequest(path, requestSerialize, responseDeserialize, metadata);
    this.#call.on("error", () => {}); // the next read gets it
    this.#responses = this.#call[Symbol.asyncIterator]();
    this.#unsent = this.#entries.flatMap(({ request }) => request ?? []);
    this.#send();
    await this.#readResponse();
  }

  async #readResponse() {
    let timer;
    const late = new Promise((_, reject) => {
      const failure = { code: DEADLINE_EXCEEDED, details: `no route came within ${this.#timeout / 1000} s` };
      if (this.#timeout < 2 ** 31) timer = setTimeout(reject, this.#timeout, failure);
    });
    const { value, done } = await Promise.race([this.#responses.next(), late]).finally(() => clearTimeout(timer));
    if (done) throw { code: UNAVAILABLE, details: "the server has ended the stream early" };
    this.#results.push(...value.results);
  }

  #endCall() {
    this.#call?.cancel();
    this.#call = undefined;
    this.#results = [];
  }
}
