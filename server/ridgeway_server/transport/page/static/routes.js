// Asks for the routes through the stops, and lists the profiles, the alternatives and the steps.
import { byId, element, fill, setText } from "./dom.js";
import { dateAndTime, distance, duration } from "./format.js";
import { map, showLocations, toLatLng } from "./map.js";
import { drawIsochrones, drawOtherProfiles, drawRoutes } from "./route-lines.js";
import { call, serially } from "./server.js";
import { MAX_ALTERNATIVES, change, profileNames, queryFor, state, watch } from "./state.js";
import { nameStops, withStopTitles } from "./stops.js";

const PATIENCE = 400; // milliseconds
let routes = [], problem = ""; // of the selected profile: the best route and its alternatives
const bestRoutes = new Map(); // by profile; null where it has none

export const selectedRoute = () => routes[state.alternative] ?? routes[0];

const stepsOf = (route) => route.legs.flatMap((leg) => leg.steps);

// Returns the street on which a route runs longest, preferring one that no other route takes.
function mainStreet(route) {
  const shared = new Set(routes.filter((other) => other !== route).flatMap(stepsOf).map(({ name, ref }) => name || ref));
  const lengths = new Map();
  for (const { name, ref, distance: metres } of stepsOf(route)) {
    if (name || ref) lengths.set(name || ref, (lengths.get(name || ref) ?? 0) + metres);
  }
  return [...lengths].sort((a, b) => shared.has(a[0]) - shared.has(b[0]) || b[1] - a[1])[0]?.[0];
}

function card(profile) {
  const route = bestRoutes.get(profile), onclick = () => change({ profile, alternative: 0 });
  return element("button", { className: "card", name: profile, onclick, ariaPressed: profile === state.profile },
    element("span", {}, profile), " ",
    element("small", {}, route ? duration(route.duration) : route === null ? "No route" : "…"));
}

const showCards = () => fill(byId("cards"), profileNames().map(card));

function choice(route, alternative) {
  const street = mainStreet(route), onclick = () => change({ alternative });
  const label = [alternative ? `Alternative ${alternative}` : "Recommended", street && `via ${street}`].filter(Boolean).join(", ");
  return element("button", { className: "choice", name: `route ${alternative}`, onclick, ariaPressed: route === selectedRoute() },
    element("strong", {}, duration(route.duration)), " ", element("span", {}, distance(route.distance)), " ", element("small", {}, label));
}

function stepRow(step) {
  const onclick = () => map.setView(toLatLng(step.location), Math.max(map.getZoom(), 17));
  return element("li", { onclick }, step.instruction, element("small", {}, step.distance ? distance(step.distance) : ""));
}

function showRoutes() {
  const route = selectedRoute();
  const notes = [...new Set((route?.timed_restrictions ?? []).map(({ tag }) => `Restricted at some times: ${tag}`))];
  if (routes.some((other) => Math.round(other.duration) < Math.round(routes[0].duration))) {
    notes.unshift("The recommended route is not the quickest, because this profile does not go by time alone.");
  }
  if (route?.arrival_times.length) notes.unshift(`Arrives ${dateAndTime(route.arrival_times.at(-1))}.`);
  drawRoutes(routes, route);
  fill(byId("choices"), routes.map(choice));
  fill(byId("notes"), notes.map((note) => element("p", {}, note)));
  fill(byId("steps"), route ? stepsOf(route).map(stepRow) : []);
  setText("no-route", withStopTitles(problem));
  if (!state.isDragging) setText("summary", route ? `${state.profile}: ${duration(route.duration)}, ${distance(route.distance)}` : "");
}

async function findRoutes(query, alternatives) {
  try {
    const best = await call("route", { ...query, steps: true, alternatives });
    return best ? [[best, ...best.alternatives], ""] : [[], `No route: ${await call("why_no_route", query)}.`];
  } catch (error) {
    return [[], `No route: ${error.message}.`];
  }
}

// Finds and shows the selected profile's routes. If alternatives take long, the best route comes first.
async function updateSelected(waypoints, profile) {
  const query = { waypoints, ...queryFor(profile) };
  const alternatives = waypoints.length === 2 && !state.isDragging ? MAX_ALTERNATIVES : 0;
  function show(found) {
    [routes, problem] = found;
    if (routes.length) nameStops(waypoints, routes[0].places);
    bestRoutes.set(profile, routes[0] ?? null);
    showCards();
    showRoutes();
  }
  const all = findRoutes(query, alternatives);
  if (alternatives && !await Promise.race([all, new Promise((resolve) => { setTimeout(resolve, PATIENCE); })])) {
    show(await findRoutes(query, 0));
  }
  show(await all);
}

// While a stop is dragged, only the selected profile's best route follows it.
const update = serially(async () => {
  const { stops: waypoints, profile } = state;
  if (!waypoints.length) return;
  byId("choices").ariaBusy = true;
  if (state.isDragging) bestRoutes.clear();
  await updateSelected(waypoints, profile);
  byId("choices").ariaBusy = false;
  const others = state.isDragging ? [] : profileNames().filter((name) => name !== profile);
  for (const name of others) bestRoutes.set(name, await call("route", { waypoints, ...queryFor(name) }).catch(() => null));
  showCards();
  drawOtherProfiles([...bestRoutes].filter(([name, route]) => state.comparesProfiles && route && name !== profile));
});

const updateIsochrones = serially(async () => {
  const durations = [60, 40, 20].map((seconds) => seconds * state.reach);
  let isochrones = [];
  try {
    if (state.reach) isochrones = await call("isochrone", { point: state.stops[0], durations, ...queryFor(state.profile) });
  } finally {
    drawIsochrones(isochrones);
  }
});

export function startRoutes() {
  const inputs = ["vehicles", "profile", "sizes", "stops", "departAt"];
  watch([...inputs, "isDragging", "comparesProfiles"], update);
  watch([...inputs, "reach"], updateIsochrones);
  watch(["vehicles", "profile"], showCards);
  watch(["alternative"], showRoutes);
  byId("fit").onclick = () => showLocations([...state.stops, ...routes.flatMap((route) => route.geometry)]);
}
