// The panel about one road: why it is used or avoided, and the form that closes or slows it.
import { byId, element, fill, notify, reporting } from "./dom.js";
import { dateAndTime, period, timeOfInput } from "./format.js";
import { highlight, map, toLatLng, toLocation } from "./map.js";
import { selectedRoute } from "./routes.js";
import { describe } from "./sentences.js";
import { call, write } from "./server.js";
import { profileNames, sizeOf, state, watch } from "./state.js";
import { stopButtons } from "./stops.js";
import { SOURCE } from "./traffic.js";

const SNAP_PIXELS = 20, SLOW_SPEED = 5, MAX_WAYS = 1000;
let shown = null; // a place, with the `wayIds` that are highlighted
let opener = null, latestRequest = 0;

const nameOf = (place) => place.name || `Unnamed road (way ${place.way_id})`;

async function nearestPlace(at, wayIds = null) {
  const snap_radius = map.distance(at, map.unproject(map.project(at).add([SNAP_PIXELS, 0])));
  const places = await call("roads_near", { point: toLocation(at), snap_radius });
  return places.find(({ way_id }) => wayIds?.includes(way_id) ?? true);
}

// Returns the direction in degrees of the segment of some lines that is nearest to a location.
function bearingNear(lines, location) {
  const project = (point) => map.project(toLatLng(point), 20);
  const segments = lines.flatMap((line) => line.slice(1).map((end, at) => [project(line[at]), project(end)]));
  const gap = (segment) => L.LineUtil.pointToSegmentDistance(project(location), ...segment);
  const [start, end] = segments.reduce((best, segment) => (gap(segment) < gap(best) ? segment : best));
  return Math.atan2(end.x - start.x, start.y - end.y) * 180 / Math.PI;
}

// `explain` knows only a profile's own vehicle, so another size is tried by snapping to the road.
async function sizeSentences({ location, way_id }) {
  const { profile } = state, vehicle = sizeOf(profile);
  if (!Object.keys(vehicle).length) return [];
  const places = await call("nearest", { point: location, profile, vehicle, snap_radius: 1, snap_to_any: true, limit: 8 });
  const access = places.some((place) => place.way_id === way_id) ? "open" : "closed";
  return [`That is for the profile's own size. For the size that you entered, the road is ${access} here, traffic aside.`];
}

async function explainPlace(place) {
  const { way_id, wayIds } = place, profiles = [...new Set([state.profile, ...profileNames().slice(0, 2)])];
  const [ways, sized, ...explanations] = await Promise.all([
    call("describe_ways", { way_ids: wayIds }),
    sizeSentences(place),
    ...profiles.map((profile) => call("explain", { way_id, profile, depart_at: state.departAt })),
  ]);
  const bearing = bearingNear(ways.lines, place.location), route = selectedRoute();
  const [own, ...others] = explanations.map((explanation) => describe(explanation, bearing));
  const context = [
    route && `The selected route ${route.way_ids.some((id) => wayIds.includes(id)) ? "takes" : "does not take"} this road.`,
    ...ways.planned_closures.map(([start, end]) => `A closure is planned ${period(start, end)}. It is not yet in force.`),
    wayIds.length > 1 && "What follows holds near the middle of the street. Click another part to read about that.",
    state.departAt && `What follows is for ${dateAndTime(state.departAt)}.`,
  ];
  const texts = [...context, own.access, own.details, ...sized, ...others.map(({ access }) => access)];
  return { lines: ways.lines, texts: texts.filter(Boolean), tags: explanations[0].tags };
}

async function showPlace(place, request) {
  const { lines, texts, tags } = await explainPlace(place);
  if (request !== latestRequest) return;
  if (!byId("road").contains(document.activeElement)) opener = document.activeElement;
  shown = place;
  highlight(lines);
  byId("road-name").textContent = nameOf(place);
  fill(byId("why"), texts.map((text) => element("p", {}, text)));
  fill(byId("road-stops"), stopButtons(place.location, hideRoad));
  byId("tags").textContent = [`Way ${place.way_id}`, ...Object.entries(tags).map((tag) => tag.join("="))].join("\n");
  byId("road-traffic").reset();
  byId("road").hidden = false;
  byId("panels").scrollTop = 0;
  byId("road-name").focus();
}

async function showRoadAt(at) {
  const request = ++latestRequest, place = await nearestPlace(at);
  if (place) return showPlace({ ...place, wayIds: [place.way_id] }, request);
  if (!shown) notify("There is no road here.");
  hideRoad();
}

// Shows a result of `find_streets`: all of its ways, or only one if they are very many.
export async function showStreet({ name, location, way_ids: all }) {
  const request = ++latestRequest, way_id = (await nearestPlace(toLatLng(location), all))?.way_id ?? all[0];
  await showPlace({ name, location, way_id, wayIds: all.length > MAX_WAYS ? [way_id] : all }, request);
}

function hideRoad() {
  latestRequest++;
  if (!shown) return;
  const hadFocus = byId("road").contains(document.activeElement);
  shown = null;
  byId("road").hidden = true;
  highlight([]);
  if (hadFocus) opener.focus({ preventScroll: true });
}

async function push(effect, outcome) {
  if (!byId("road-traffic").reportValidity()) return;
  const place = shown, [start, end] = [timeOfInput(byId("from")), timeOfInput(byId("until"))];
  if (end && end <= Math.max(start, Date.now() / 1000)) throw new Error("“Until” must be in the future, and later than “From”.");
  const row = { ...effect, ...(start && { start }), ...(end && { end }) };
  const report = await write("push_traffic", { feed: place.wayIds.map((way) => ({ way, ...row })), source: SOURCE });
  if (!report.matched) throw new Error(`Nothing was changed: ${[...report.unmatched_rows, ...report.skipped_rows][0]?.reason}.`);
  hideRoad();
  notify(`${[nameOf(place), start > Date.now() / 1000 ? "will be" : "is", outcome, period(start, end)].join(" ").trim()}.`);
}

async function clear() {
  const place = shown, { removed } = await write("clear_traffic", { feed: place.wayIds.map((way) => ({ way })), source: SOURCE });
  hideRoad();
  notify(removed ? `What this page set on ${nameOf(place)} is cleared.` : `This page has set nothing on ${nameOf(place)}.`);
}

export function startRoad() {
  map.on("click", reporting(({ latlng }) => showRoadAt(latlng)));
  map.getContainer().addEventListener("keydown", (event) => {
    if (event.key === "Enter" && event.target === map.getContainer()) reporting(showRoadAt)(map.getCenter());
  });
  byId("road").onkeydown = ({ key }) => { if (key === "Escape") hideRoad(); };
  byId("hide-road").onclick = hideRoad;
  byId("close-road").onclick = reporting(() => push({ closed: true }, "closed"));
  byId("slow-road").onclick = reporting(() => push({ speed: SLOW_SPEED }, `slowed to ${SLOW_SPEED} km/h`));
  byId("clear-road").onclick = reporting(clear);
  watch(["mode"], hideRoad);
}
