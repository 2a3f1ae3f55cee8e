// Handles a key that a message does not have. One that plainly changes nothing gets a warning.
// Any other gets an error that names the key which was probably meant.
import { invalid } from "./errors.js";
import { fieldsOf } from "./protos.js";

const DESCRIBES_A_ROW = /(^| )(id|uuid|name|label|title|comments?|notes?|remarks?|description|reason|cause|street|road|ref|url|author|operator)$/;
const MAY_AFFECT_SNAPPING = /\b(heading|bearing|course|direction|tolerance|radius|snap|approach|curb)/;
const ONLY_FOR_ROUTES = ["steps", "annotations", "alternatives", "continueStraight"];

const wordsOf = (key) => key.replace(/(?<=[a-z])(?=[A-Z])|[_-]/g, " ").toLowerCase();
const lettersOf = (key) => wordsOf(key).replaceAll(" ", "");
const firstWordOf = (key) => wordsOf(key).split(" ")[0];

/** Whether a message means the same without this key, such as a stop's name or a row's comment. */
export function isHarmless(message, key) {
  if (message === "Waypoint") return !MAY_AFFECT_SNAPPING.test(wordsOf(key));
  if (message === "TrafficRow") {
    return DESCRIBES_A_ROW.test(wordsOf(key)) && ![...fieldsOf(message).keys()].map(firstWordOf).includes(firstWordOf(key));
  }
  // One object may serve as the request of a route and of the other queries.
  return fieldsOf(message).has("options") && ONLY_FOR_ROUTES.includes(key);
}

/** Returns the error for a key that is not among `known`. `nested` has the paths of nested keys to suggest too. */
export function unknownKey(path, key, known, nested = []) {
  const letters = lettersOf(key);
  const isMeant = (candidate) => {
    const own = lettersOf(candidate.split(".").at(-1));
    return letters.length > 2 && (own.startsWith(letters) || letters.startsWith(own));
  };
  const candidates = [...known, ...nested];
  const meant = candidates.find((candidate) => lettersOf(candidate) === letters) ?? candidates.find(isMeant);
  const advice = meant ? `did you mean ${meant}?` : `use one of: ${known.join(", ")}`;
  return invalid(path + key, `unknown key ${JSON.stringify(path + key)}; ${advice}`);
}

/** Returns the dotted path of each key nested in these fields, such as `options.vehicle`, the outermost first. */
export function innerKeys(fields) {
  return fields.filter((field) => field.typeName).flatMap(({ name, typeName }) => {
    const inner = fieldsOf(typeName);
    return [...inner.keys(), ...innerKeys([...inner.values()])].map((key) => `${name}.${key}`);
  });
}
