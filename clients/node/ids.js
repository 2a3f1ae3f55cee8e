// The ids of a network, which may be text. The numbers that stand for those are as in ridgeway_api/ids.py.
import { blake2b64 } from "./blake2b.js";

const FIRST_HASHED_ID = 2n ** 52n;
const WHOLE_NUMBER = /^(-?\d{1,19})([.,]0+)?$/;

/** Whether a value is text that is neither blank nor the digits of a 64-bit integer. */
export const isTextId = (value) => typeof value === "string" && value.trim() !== "" && !(/^\s*-?\d{1,19}\s*$/.test(value) && fitsInt64(value));

/** Returns an id's own number, or else the one that stands for its text. */
export function idNumber(text) {
  const [, digits] = WHOLE_NUMBER.exec(text) ?? [];
  return digits && fitsInt64(digits) ? BigInt(digits) : FIRST_HASHED_ID + (blake2b64(Buffer.from(text)) % FIRST_HASHED_ID);
}

/** Returns the number for a way's text id, and any other value as it is. */
export const wayNumber = (id) => (isTextId(id) ? idNumber(id) : id);

const fitsInt64 = (digits) => BigInt(digits) < 2n ** 63n && BigInt(digits) > -(2n ** 63n);
