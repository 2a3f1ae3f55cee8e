// Keeps the view in the fragment of the page's address, and restores it from there.
import { report } from "./dom.js";
import { joined } from "./format.js";
import { map, toLatLng, toLocation } from "./map.js";
import {
  FIRST_TIME, LAST_TIME, MIN_SIZE, MODES, MAX_ALTERNATIVES, MAX_REACH, MAX_STOPS, MAX_ZOOM, SIZES,
  change, profileNames, sizeOf, state, watch,
} from "./state.js";

const MAX_CHARACTERS = 2000;

function check(isValid, value) {
  if (!isValid) throw new RangeError();
  return value;
}

const number = (text, least, most) => check(/^-?\d+(\.\d+)?$/.test(text) && +text >= least && +text <= most, +text);
const whole = (text, least, most) => check(/^\d+$/.test(text), number(text, least, most));

function point(text) {
  const parts = text.split(",");
  return check(parts.length === 2, [number(parts[0], -180, 180), number(parts[1], -90, 90)]);
}

// By part of the link, a function that returns its value or throws.
const READERS = new Map(Object.entries({
  at: point,
  zoom: (text) => whole(text, 0, MAX_ZOOM),
  mode: (text) => check(MODES.includes(text), text),
  profile: (text) => check(profileNames().includes(text), text),
  stops(text) {
    const stops = text.split(";").map(point);
    return check(stops.length >= 2 && stops.length <= MAX_STOPS, stops);
  },
  alternative: (text) => whole(text, 0, MAX_ALTERNATIVES),
  depart: (text) => whole(text, FIRST_TIME, LAST_TIME),
  reach: (text) => whole(text, 0, MAX_REACH),
  compare: (text) => whole(text, 0, 1),
}));
for (const [name, { most }] of Object.entries(SIZES)) READERS.set(name, (text) => number(text, MIN_SIZE, most));

// Returns the parts of a fragment that are valid, and reports the others.
function read(fragment) {
  const parts = {}, ignored = new Set();
  if (fragment.length > MAX_CHARACTERS) {
    report(new Error(`The link was ignored: it has more than ${MAX_CHARACTERS} characters.`));
    return parts;
  }
  for (const [name, text] of new URLSearchParams(fragment)) {
    try {
      parts[name] = check(READERS.has(name), READERS.get(name))(text);
    } catch {
      ignored.add(`“${`${name}=${text}`.slice(0, 30)}”`);
    }
  }
  const list = joined([...ignored].slice(0, 6).concat(ignored.size > 6 ? ["more"] : []));
  report(ignored.size ? new Error(`These parts of the link are not valid here, and were ignored: ${list}.`) : null);
  return parts;
}

export function restoreLink(defaultStops = state.stops) {
  const parts = read(location.hash.slice(1)), profile = parts.profile ?? profileNames()[0];
  map.setView(parts.at ? toLatLng(parts.at) : map.getCenter(), parts.zoom ?? map.getZoom(), { animate: false });
  change({
    mode: parts.mode ?? MODES[0],
    profile,
    sizes: new Map([[profile, Object.fromEntries(Object.entries(parts).filter(([name]) => name in SIZES))]]),
    stops: parts.stops ?? defaultStops,
    alternative: parts.alternative ?? 0,
    departAt: parts.depart ?? null,
    reach: parts.reach ?? 0,
    comparesProfiles: Boolean(parts.compare),
  });
}

export function currentLink() {
  const { mode, profile, stops, alternative, departAt, reach, comparesProfiles } = state;
  const optional = { ...sizeOf(profile), alternative, depart: departAt, reach, compare: +comparesProfiles };
  const parts = [
    ...Object.entries({ at: toLocation(map.getCenter()), zoom: map.getZoom(), mode, profile: encodeURIComponent(profile), stops: stops.join(";") }),
    ...Object.entries(optional).filter(([, value]) => value),
  ];
  return new URL(`#${parts.map(([name, value]) => `${name}=${value}`).join("&")}`, location).href;
}

export function startLink() {
  let timer;
  const update = () => { // browsers refuse too frequent changes of the address
    clearTimeout(timer);
    const before = location.hash;
    timer = setTimeout(() => location.hash === before && history.replaceState(null, "", currentLink()), 200);
  };
  watch(Object.keys(state), update);
  map.on("moveend", update);
  addEventListener("hashchange", () => restoreLink());
  update();
}
