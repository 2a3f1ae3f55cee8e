// Turns the result of `explain` into plain sentences.
import { sentence } from "./format.js";

const LIMITS = { height: ["height", "m"], width: ["width", "m"], length: ["length", "m"], weight: ["weight", "t"], axleload: ["axle load", "t"] };
const ACCESS = {
  no: "is forbidden", private: "is private", destination: "is for local traffic only", delivery: "is for deliveries only",
  customers: "is for customers only", permit: "needs a permit",
};
const COMPASS = ["north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west"];
const words = (value) => value.replaceAll("_", " ");
const withUnit = (value, unit) => (/^[\d.]+$/.test(value) ? `${value} ${unit}` : value);

// Returns the result of the first pair of a pattern and a function that fits, or else `otherwise`.
function reword(text, rewordings, otherwise) {
  const [pattern, write] = rewordings.find(([one]) => one.test(text)) ?? [];
  return pattern ? write(...text.match(pattern).slice(1)) : otherwise;
}

const CAUSES = [
  [/^(.*) on node \d+$/, (tag) => `${cause(tag)} at one point`],
  [/^highway=(.*), for which the profile has no speed$/, (kind) => `the profile does not use roads of the type “${words(kind)}”`],
  [/^the rule at (.*):(\d+)$/, (file, line) => `the rule in line ${line} of ${file} says so`],
  [/^(?:oneway[^=]*=|junction=|highway=motorway$)/, () => "it is one-way"],
  [/^max(height|width|length|weight|axleload)(?::(?!conditional)\w+)*=(.*)$/, (limit, value) => `its ${LIMITS[limit][0]} limit is ${withUnit(value, LIMITS[limit][1])}`],
  [/^width=(.*)$/, (value) => `it is only ${withUnit(value, "m")} wide`],
  [/^barrier=(.*)$/, (kind) => `a barrier (${words(kind)}) blocks it`],
  [/^highway=(.*)$/, (kind) => `it is a road of the type “${words(kind)}”`],
  [new RegExp(`^(access|vehicle|motor_vehicle|motorcar|hgv|goods|bicycle|foot)=(${Object.keys(ACCESS).join("|")})$`), (key, value) =>
    `access ${{ hgv: "for trucks ", motorcar: "for cars ", access: "", foot: "on foot ", goods: "for vans " }[key] ?? `for ${words(key)}s `}${ACCESS[value]}`],
];
const cause = (reason) => reword(reason, CAUSES, `the map marks it “${reason}”`);

const SPEED_CAUSES = [
  [/^maxspeed[^=]*=([\d.]+(?: mph)?)$/, (limit) => `the speed limit is ${withUnit(limit, "km/h")}`],
  [/^the vehicle's max_speed$/, () => "that is the vehicle's top speed"],
  [/^the rule at (.*):(\d+)$/, (file, line) => `the rule in line ${line} of ${file} sets its speed`],
];

const extent = (part, whole) => (part === whole ? "it" : "part of it");
const NOTES = [
  [/^node \d+ takes ([\d.]+) s$/, (seconds) => `a signal, crossing or other obstacle on it adds ${seconds} s`],
  [/^node \d+ is /, () => ""], // the sentence on access has it
  [/^relation \d+ bans a turn (onto|off) it$/, (how) => `a turn ${how} it is banned`],
  [/^live traffic closes /, () => ""], // and this
  [/^it is slowed from ([\d.]+) km\/h; it has (.*)$/, (speed, causes) =>
    `${[causes.includes("junctions") && "junctions", causes.includes("bends") && "bends"].filter(Boolean).join(" and ")} slow it from ${Math.round(speed)} km/h`],
  [/speeds, down to ([\d.]+) km\/h, on (\d+) of (\d+)/, (speed, ...share) => `traffic on ${extent(...share)} is down to ${Math.round(speed)} km/h`],
  [/factors, down to ([\d.]+), on (\d+) of (\d+)/, (factor, ...share) => `traffic on ${extent(...share)} is down to ${Math.round(100 * factor)}% of the usual speed`],
];

// Returns what follows the subject in the sentence on one direction.
function accessClause({ access, reason, speed, notes }, where) {
  const closure = notes.map((note) => note.match(/^live traffic closes (\d+) of (\d+)/)).find(Boolean);
  if (access === "closed") return `cannot use this road${where}, because ${cause(reason)}`;
  if (closure) return `cannot drive through${where}, because a closure is in force on ${extent(closure[1], closure[2])}`;
  if (access === "ends_only") return `can use this road${where} only to start or end a trip, because ${cause(reason)}`;
  return `can use this road${where}, at about ${Math.round(speed)} km/h without traffic`;
}

function details({ speed_reason: speedReason, penalty, notes }) {
  const preference = penalty > 1 ? "avoids" : "prefers";
  return [
    reword(speedReason, SPEED_CAUSES, ""),
    ...notes.map((note) => reword(note, NOTES, note)),
    penalty !== 1 && `the profile ${preference} it: a minute here counts as ${+penalty.toFixed(2)} minutes`,
  ];
}

// Returns the sentences on an explanation's `access`, and those on its `details`.
// `bearing` is the way's direction in degrees.
export function describe({ profile, forward, backward }, bearing) {
  const heading = (turn) => ` heading ${COMPASS[Math.round((bearing + turn + 360) / 45) % 8]}`;
  const isSame = accessClause(forward, "") === accessClause(backward, "");
  const sides = isSame ? [[forward, ""]] : [[forward, heading(0)], [backward, heading(180)]];
  sides.sort(([a], [b]) => (a.access === "closed") - (b.access === "closed"));
  const clauses = sides.map(([passage, where], index) => `${index ? "it" : `the ${profile} profile`} ${accessClause(passage, where)}`);
  const more = [forward, backward].filter(({ access }) => access !== "closed").flatMap(details);
  const paragraph = (texts) => [...new Set(texts)].filter(Boolean).map(sentence).join(" ");
  return { access: paragraph(clauses), details: paragraph(more) };
}
