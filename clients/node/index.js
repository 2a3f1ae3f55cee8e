import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import grpc from "@grpc/grpc-js";
import loader from "@grpc/proto-loader";

const NO_ROUTE = 2 ** 32 - 1;
const ROWS_A_MESSAGE = 20_000;

// A package holds its own copy of the protos; a checkout has them two folders up.
const includeDirs = ["./proto", "../../proto"].map((path) => fileURLToPath(new URL(path, import.meta.url))).filter(existsSync);
const files = ["routing", "traffic", "profile"].map((name) => `ridgeway/v1/${name}.proto`);
// OSM ids are far below 2 ** 53, so numbers hold them exactly.
const { v1 } = grpc.loadPackageDefinition(loader.loadSync(files, { includeDirs, longs: Number, defaults: true })).ridgeway;

export class RidgewayError extends Error {
  constructor(failure) {
    super(failure.details ?? failure.message, { cause: failure });
    this.code = grpc.status[failure.code];
    this.field = String(failure.metadata?.get("ridgeway-field")[0] ?? "");
  }
}

const point = (given) => (Array.isArray(given) ? { lon: given[0], lat: given[1] } : given);
const stamped = (value, { revision, mapId }) => value && { ...value, revision, mapId };

export class Client {
  #stubs;
  #metadata = new grpc.Metadata();
  #timeout;

  constructor(address = "127.0.0.1:50051", { token, tls, timeoutSeconds = Infinity } = {}) {
    const credentials = tls ? grpc.credentials.createSsl(tls === true ? null : tls) : grpc.credentials.createInsecure();
    const services = [v1.RoutingService, v1.TrafficService, v1.ProfileService];
    this.#stubs = services.map((Service) => new Service(address, credentials, { "grpc.max_receive_message_length": -1 }));
    this.#timeout = 1000 * timeoutSeconds;
    if (token) this.#metadata.set("authorization", `Bearer ${token}`);
  }

  async route(waypoints, request = {}) {
    const reply = await this.#call("Route", { ...request, waypoints: waypoints.map(point) });
    return stamped(reply.route, reply);
  }

  async matrix(sources, targets = sources, request = {}) {
    const matrix = { durationsSeconds: [], distancesMetres: [] };
    const rows = (cells, count, unit) => Array.from({ length: count }, (_, row) =>
      Float64Array.from(cells.slice(row * targets.length, (row + 1) * targets.length), (cell) => (cell === NO_ROUTE ? Infinity : cell / unit)));
    try {
      const replies = this.#start("Matrix", [{ ...request, sources: sources.map(point), targets: targets.map(point) }]);
      for await (const { block, ...stamp } of replies) {
        matrix.durationsSeconds.push(...rows(block.durationsMilliseconds, block.sources.length, 1000));
        matrix.distancesMetres.push(...rows(block.distancesCentimetres, block.sources.length, 100));
        Object.assign(matrix, stamp);
      }
    } catch (failure) {
      throw new RidgewayError(failure);
    }
    return matrix;
  }

  async isochrone(centre, request) {
    const reply = await this.#call("Isochrone", { ...request, point: point(centre) });
    return reply.isochrones.map(({ limit, geometryGeojson }) => stamped({ limit, geometry: JSON.parse(geometryGeojson) }, reply));
  }

  async nearest(centre, request = {}) {
    return (await this.#call("Nearest", { ...request, point: point(centre) })).places;
  }

  async status() {
    const reply = await this.#call("GetStatus", {});
    return stamped(reply.status, reply);
  }

  async pushTraffic(rows, request = {}) {
    const reply = await this.#send("PushTraffic", request, rows);
    return stamped(reply.report, reply);
  }

  async clearTraffic({ rows, source } = {}) {
    const reply = await this.#send("ClearTraffic", { source }, rows);
    return stamped(reply.removal, reply);
  }

  async deploy(text) {
    const reply = await this.#call("DeployProfile", { text });
    return stamped(reply.profile, reply);
  }

  close() {
    for (const stub of this.#stubs) stub.close();
  }

  #start(method, before, ...after) {
    const stub = this.#stubs.find((one) => method in one);
    return stub[method](...before, this.#metadata, { deadline: Date.now() + this.#timeout }, ...after);
  }

  #call(method, request, write) {
    return new Promise((resolve, reject) => {
      const done = (failure, reply) => (failure ? reject(new RidgewayError(failure)) : resolve(reply));
      const call = this.#start(method, write ? [] : [request], done);
      write?.(call);
    });
  }

  #send(method, request, rows) {
    return this.#call(method, request, (stream) => {
      for (let at = 0, more = true; more; at += ROWS_A_MESSAGE) {
        more = at + ROWS_A_MESSAGE < (rows?.length ?? 0);
        stream.write({ ...request, more, feed: rows && { rows: rows.slice(at, at + ROWS_A_MESSAGE) } });
      }
      stream.end();
    });
  }
}
