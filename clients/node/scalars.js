// Reads a caller's value as a protobuf scalar. Left to itself, protobuf.js would take "false" for
// true, "" for 0, 2.5 for 2, and an object for the text "[object Object]".
import { mustBe } from "./errors.js";

const BOOLEAN_WORDS = new Map([
  ...["true", "yes", "y", "1", "x", "closed"].map((word) => [word, true]),
  ...["false", "no", "n", "0", "open"].map((word) => [word, false]),
]);

const isNumeric = (value) => typeof value === "number" || typeof value === "bigint" || (typeof value === "string" && value.trim() !== "");

/** Reads a number other than NaN, or the text of one. */
export function readNumber(value, path) {
  if (!isNumeric(value) || Number.isNaN(Number(value))) throw mustBe(path, "a number", value);
  return Number(value);
}

/** Reads text. A number stands for its digits, and a Buffer for its UTF-8. */
export function readText(value, path) {
  if (typeof value !== "string" && !Number.isFinite(value) && !Buffer.isBuffer(value)) throw mustBe(path, "text", value);
  return String(value);
}

function readBoolean(value, path) {
  const truth = typeof value === "object" ? undefined : BOOLEAN_WORDS.get(String(value).trim().toLowerCase());
  if (truth === undefined) throw mustBe(path, "true or false", value);
  return truth;
}

/** Reads a whole number below 2 ** bits in size, given as a number, a bigint, a Long or text. */
function readInteger(value, path, bits) {
  if (Number.isSafeInteger(value) && Math.abs(value) < 2 ** bits) return value;
  const isExact = typeof value === "string" || typeof value === "bigint" || value?.__isLong__;
  const [, sign, digits] = (isExact && /^\s*(-?)(\d{1,19})\s*$/.exec(String(value))) || [];
  if (!digits || BigInt(digits) >= 2n ** BigInt(bits)) throw mustBe(path, "a whole number", value);
  return sign + digits;
}

/** The reader of each type that requests hold. */
export const scalarReaders = {
  TYPE_DOUBLE: readNumber,
  TYPE_STRING: readText,
  TYPE_BOOL: readBoolean,
  TYPE_INT32: (value, path) => readInteger(value, path, 31),
  TYPE_INT64: (value, path) => readInteger(value, path, 63),
};
