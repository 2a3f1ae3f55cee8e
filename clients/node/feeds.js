// Reads a caller's feed of traffic or of typical speeds, and splits it into the messages of a stream.
import { readFile } from "node:fs/promises";
import { basename } from "node:path";
import { invalid, mustBe } from "./errors.js";
import { isObject, readSettings } from "./requests.js";

const ROWS_PER_MESSAGE = 20_000;
const BYTES_PER_MESSAGE = 2 ** 20;
const A_FILE = "a file's text, its bytes or { path }";
const LIKE_A_PATH = /^[^\n\r{]*\.(csv|tsv|txt|json|geojson|gz|xlsx?|ods)$/i;

const isFeature = (value) => value?.type === "Feature" || value?.type === "FeatureCollection";

/** Returns the `parts` of a traffic feed, and by index the `problems` of the rows that are skipped. */
export async function readTrafficFeed(given, reader, maySkip) {
  const isGeoJson = isFeature(Array.isArray(given) ? given[0] : given);
  const file = isGeoJson ? await fileParts(JSON.stringify(given), "rows") : given !== "" && await fileParts(given, "rows");
  if (file) return { parts: file, problems: new Map() };
  if (!Array.isArray(given)) throw mustBe("rows", `a list of rows such as { way: 7, speedKmh: 20 }, GeoJSON, or ${A_FILE}`, given);
  const { rows, problems } = reader.rows(given, maySkip);
  return { parts: slices(rows, ROWS_PER_MESSAGE).map((some) => ({ rows: some })), problems };
}

/** Returns the parts of a CSV file of typical speeds, or of one that is made from rows. */
export async function readTypicalSpeeds(given) {
  const parts = await fileParts(Array.isArray(given) ? toCsv(given) : given, "csv");
  if (!parts) throw mustBe("csv", `a list of rows, or ${A_FILE}`, given);
  return parts;
}

/** Returns a message for each part of a feed. Without `parts` there is one message, which has no feed. */
export function feedMessages(settings, parts = [undefined]) {
  return parts.map((feed, index) => ({ ...settings, feed, more: index + 1 < parts.length }));
}

/** Returns the parts of a file, or undefined if `given` stands for no file. */
async function fileParts(given, field) {
  let bytes, fileName = "";
  if (isObject(given) && "path" in given) {
    const { path } = readSettings(given, field, ["path"]);
    if (typeof path !== "string" && !(path instanceof URL)) throw mustBe("path", "text or a file URL", path);
    bytes = await readFile(path).catch((error) => {
      throw invalid("path", `cannot read ${path}: ${error.message}`);
    });
    fileName = basename(String(path));
  } else if (typeof given === "string" && LIKE_A_PATH.test(given)) {
    throw invalid(field, `text is taken as a file's content; to name a file, give { path: ${JSON.stringify(given)} }`);
  } else if (typeof given === "string" || given instanceof Uint8Array) {
    bytes = Buffer.from(given);
  }
  return bytes && slices(bytes, BYTES_PER_MESSAGE).map((csv) => ({ csv, fileName }));
}

/** Cuts a list or bytes into at least one slice. */
function slices(items, size) {
  return Array.from({ length: Math.ceil(items.length / size) || 1 }, (_, part) => items.slice(part * size, (part + 1) * size));
}

/** Returns rows as CSV, with their keys as its header. */
function toCsv(rows) {
  const names = new Set();
  for (const [index, row] of rows.entries()) {
    if (!isObject(row)) throw mustBe(`csv[${index}]`, "a row such as { way: 7, speed: 20 }", row);
    for (const name of Object.keys(row)) names.add(name);
  }
  const cell = (value, path) => {
    if (value != null && !["string", "number", "bigint"].includes(typeof value)) throw mustBe(path, "a number or text", value);
    return String(value ?? "").replace(/\s+/g, " ").replace(/^.*[",].*$/, (text) => `"${text.replaceAll('"', '""')}"`);
  };
  const lines = rows.map((row, index) => [...names].map((name) => cell(row[name], `csv[${index}].${name}`)));
  return [[...names].map((name) => cell(name, "csv")), ...lines].map((cells) => `${cells.join(",")}\n`).join("");
}
