// Ridgeway's gRPC methods and messages, read from its .proto files.
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import loader from "@grpc/proto-loader";

// A package holds its own copy of the protos; a checkout has them two folders up.
const includeDirs = ["./proto", "../../proto"].map((path) => fileURLToPath(new URL(path, import.meta.url))).filter(existsSync);
const services = ["Routing", "Traffic", "Profile", "Ride"];
const files = services.map((name) => `ridgeway/v1/${name.toLowerCase()}.proto`);
// OSM ids, and the numbers that stand for text ids, are below 2 ** 53, so numbers hold them exactly.
const definitions = loader.loadSync(files, { includeDirs, longs: Number, defaults: true });
const fieldMaps = new Map();

/** The definition of each method, by its name. */
export const methods = Object.assign({}, ...services.map((name) => definitions[`ridgeway.v1.${name}Service`]));

/** Returns the name of a method's request message. */
export const requestOf = (method) => methods[method].requestType.type.name;

/** Returns the descriptors of a message's fields, by their names in camel case. */
export function fieldsOf(message) {
  if (!fieldMaps.has(message)) {
    fieldMaps.set(message, new Map(definitions[`ridgeway.v1.${message}`].type.field.map((field) => [field.name, field])));
  }
  return fieldMaps.get(message);
}
