// Checks a caller's arguments against the messages in the .proto files. The server checks their ranges.
import { RidgewayError, invalid, mustBe } from "./errors.js";
import { isTextId } from "./ids.js";
import { innerKeys, isHarmless, unknownKey } from "./keys.js";
import { fieldsOf } from "./protos.js";
import { scalarReaders } from "./scalars.js";

// It is sent as metadata, so no message has it.
const MIN_REVISION = { name: "minRevision", type: "TYPE_INT64" };

/** Whether a value is an object with keys, and not a list, a map, a date or the like. */
export const isObject = (value) => Object.prototype.toString.call(value) === "[object Object]";

/** Throws if a method got more arguments than it takes. */
export function refuseExtraArguments(method, extra) {
  if (extra.some((value) => value != null)) throw invalid("arguments", `${method} was given more arguments than it takes`);
}

/** Returns the `known` keys of an object, with null as undefined. Throws for any other key that has a value. */
export function readSettings(given, name, known, nested) {
  const settings = objectOrNothing(given, name, known);
  for (const key in settings) {
    if (!known.includes(key) && settings[key] != null) throw unknownKey("", key, known, nested);
  }
  return Object.fromEntries(known.map((key) => [key, settings[key] ?? undefined]));
}

function objectOrNothing(given, name, known) {
  if (given == null || given === false) return {};
  if (!isObject(given)) throw mustBe(name, `an object with any of the keys ${known.join(", ")}`, given);
  return given;
}

/** Reads the arguments of one call, and remembers the harmless keys that it leaves out. */
export class RequestReader {
  #ignored = new Set();

  /** A sentence for each key that was left out. */
  get warnings() {
    return [...this.#ignored].map((key) => `the key ${JSON.stringify(key)} is not used`);
  }

  /** Returns a checked request message. `positional` has the fields that the method takes as arguments of their own. */
  request(message, given, positional = {}, { takesMinRevision = false } = {}) {
    const all = fieldsOf(message);
    const fields = new Map([...all].filter(([name]) => !(name in positional)));
    if (takesMinRevision) fields.set(MIN_REVISION.name, MIN_REVISION);
    const request = this.#message(message, objectOrNothing(given, "request", [...fields.keys()]), "", fields);
    if (request.minRevision < 0) throw mustBe("minRevision", "0 or more", given.minRevision);
    for (const [name, value] of Object.entries(positional)) request[name] = this.#field(all.get(name), value, name);
    return request;
  }

  /**
   * Returns the rows of a feed, and by index what is wrong with each bad one. A bad row throws, unless
   * it may be skipped. It is then sent empty, so that the server counts it and keeps the numbering.
   */
  rows(given, maySkip) {
    const problems = new Map();
    const rows = Array.from(given, (row, index) => {
      try {
        return this.#message("TrafficRow", row, `rows[${index}].`);
      } catch (error) {
        if (!maySkip || !(error instanceof RidgewayError)) throw error;
        problems.set(index, error.message);
        return {};
      }
    });
    return { rows, problems };
  }

  #message(message, given, path, fields = fieldsOf(message)) {
    if (!isObject(given)) throw mustBe(path.slice(0, -1), `an object with any of the keys ${[...fields.keys()].join(", ")}`, given);
    for (const key in given) {
      if (fields.has(key) || given[key] == null) continue;
      if (!isHarmless(message, key)) throw unknownKey(path, key, [...fields.keys()], innerKeys([...fields.values()]));
      this.#ignored.add(key);
    }
    const read = {};
    for (const field of fields.values()) {
      const value = given[field.name];
      // In a row, empty text is an empty cell. False leaves a list out, so that callers can write `wanted && [...]`.
      const isAbsent = value == null || (value === "" && message === "TrafficRow") || (value === false && field.label === "LABEL_REPEATED");
      if (isAbsent) continue;
      // An id that is text goes in a field of its own, such as `wayText` for `way`.
      const textField = isTextId(value) && fields.get(`${field.name}Text`);
      if (textField && given[textField.name]) throw invalid(path + field.name, `give ${path}${field.name} or ${textField.name}, not both`);
      if (textField) read[textField.name] = value;
      else read[field.name] = this.#field(field, value, path + field.name);
    }
    return read;
  }

  #field(field, value, path) {
    if (field.label !== "LABEL_REPEATED") return this.#value(field, value, path);
    if (!Array.isArray(value)) throw mustBe(path, "a list", value);
    return Array.from(value, (item, index) => this.#value(field, item, `${path}[${index}]`));
  }

  #value(field, value, path) {
    if (field.typeName === "Waypoint") return this.#waypoint(value, path);
    if (field.typeName === "Trip") return { waypoints: this.#field(fieldsOf("Trip").get("waypoints"), value, path) };
    if (field.typeName) return this.#message(field.typeName, value, `${path}.`);
    return scalarReaders[field.type](value, path);
  }

  #waypoint(given, path) {
    // A GeoJSON position may have an elevation after its latitude.
    const point = Array.isArray(given) && given.length <= 3 ? { lon: given[0], lat: given[1] } : given;
    if (!isObject(point) || point.lon == null || point.lat == null) throw mustBe(path, "[lon, lat] or { lon, lat }", given);
    return this.#message("Waypoint", point, `${path}.`);
  }
}
