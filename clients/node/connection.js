// Makes gRPC calls with the client's token, its deadline and the revisions that must be seen.
import { randomUUID } from "node:crypto";
import { setMaxListeners } from "node:events";
import grpc from "@grpc/grpc-js";
import { RidgewayError, invalid, mustBe } from "./errors.js";
import { methods } from "./protos.js";
import { Replicas, readAddresses } from "./replicas.js";
import { readSettings } from "./requests.js";
import { RouteStream } from "./route-stream.js";
import { readNumber, readText } from "./scalars.js";

export class Connection {
  #replicas;
  #token;
  #timeout;
  #writtenRevision = 0; // the revision of its last write
  #closed = new AbortController();

  constructor(address, settings) {
    const { token, tls, timeoutSeconds = Infinity } = readSettings(settings, "settings", ["token", "tls", "timeoutSeconds"]);
    this.#token = token ? readText(token, "token").trim() : "";
    if (/[^ -~]/.test(this.#token)) throw invalid("token", "a token must be printable ASCII");
    this.#timeout = 1000 * readNumber(timeoutSeconds, "timeoutSeconds");
    if (this.#timeout <= 0) throw mustBe("timeoutSeconds", "above 0", timeoutSeconds);
    this.#replicas = new Replicas(readAddresses(address), credentialsFor(tls));
    setMaxListeners(0, this.#closed.signal); // each open stream listens
  }

  /** Makes a call and returns its one reply. If the method takes a stream, `request` is a list of messages. */
  call(method, request, requestId) {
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
    return this.#run(attempt, request.minRevision, requestId);
  }

  /** Makes a call that changes the state. Its id lets the cluster apply it once, however often it is sent. */
  async write(method, request) {
    const reply = await this.call(method, request, this.#replicas.mayRetry ? randomUUID() : "");
    this.#writtenRevision = Math.max(this.#writtenRevision, reply.revision);
    return reply;
  }

  /** Makes a call that has many replies, and returns what `join` makes of them. */
  collect(method, request, join) {
    return this.#run((stub, ...settings) => join(openStream(stub, method, request, ...settings)), request.minRevision);
  }

  /** Yields the replies of a call without a deadline, until `signal` aborts or the connection is closed. */
  async *watch(method, signal) {
    const signals = signal ? [signal, this.#closed.signal] : [this.#closed.signal];
    const isStopped = () => signals.some((one) => one.aborted);
    let call, replies;
    const cancel = () => call?.cancel();
    for (const one of signals) one.addEventListener("abort", cancel);
    try {
      let next = await this.#run((stub, metadata) => {
        if (isStopped()) return { done: true };
        call = openStream(stub, method, {}, metadata).on("error", () => {}); // the next read gets it
        replies = call[Symbol.asyncIterator]();
        return replies.next();
      });
      for (; !next.done; next = await replies.next()) yield next.value;
    } catch (failure) {
      if (!isStopped()) throw failure instanceof RidgewayError ? failure : new RidgewayError(failure);
    } finally {
      for (const one of signals) one.removeEventListener("abort", cancel);
      cancel();
    }
  }

  /** Returns a stream of routes, none of which is older than `minRevision`. */
  routeStream(minRevision) {
    return new RouteStream((attempt) => this.#run(attempt, minRevision), () => this.#writtenRevision, this.#timeout, this.#closed.signal);
  }

  close() {
    this.#closed.abort();
    this.#replicas.close();
  }

  /** Runs `attempt(stub, metadata, options)`, with one deadline for all replicas. */
  async #run(attempt, minRevision, requestId) {
    if (this.#closed.signal.aborted) throw new RidgewayError({ code: grpc.status.CANCELLED, details: "the client is closed" });
    const metadata = new grpc.Metadata();
    if (this.#token) metadata.set("authorization", `Bearer ${this.#token}`);
    if (minRevision) metadata.set("ridgeway-min-revision", String(minRevision));
    if (this.#writtenRevision) metadata.set("ridgeway-written-revision", String(this.#writtenRevision));
    if (requestId) metadata.set("ridgeway-request-id", requestId);
    const deadline = Date.now() + this.#timeout;
    return this.#replicas.run((stub) => attempt(stub, metadata, { deadline }), deadline);
  }
}

function openStream(stub, method, request, ...settings) {
  const { path, requestSerialize, responseDeserialize } = methods[method];
  return stub.makeServerStreamRequest(path, requestSerialize, responseDeserialize, request, ...settings);
}

function credentialsFor(tls) {
  if (!tls) return grpc.credentials.createInsecure();
  if (tls !== true && !(tls instanceof Uint8Array)) throw mustBe("tls", "true, or the bytes of the PEM file of the authority to trust", tls);
  return grpc.credentials.createSsl(tls === true ? null : Buffer.from(tls));
}
