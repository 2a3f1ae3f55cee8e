// The start, the via points and the end: their markers, their list, and the changes to them.
import { button, byId, element, fill, notify, reporting } from "./dom.js";
import { duration } from "./format.js";
import { map, toLatLng, toLocation } from "./map.js";
import { call } from "./server.js";
import { MAX_STOPS, change, queryFor, state, watch } from "./state.js";

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const markers = [];
let streetNames = new Map(); // by a stop as text

const isVia = (index) => index > 0 && index < state.stops.length - 1;
const letter = (index) => (isVia(index) ? `${index}` : index ? "B" : "A");
const title = (index) => (isVia(index) ? `Via point ${index}` : index ? "End B" : "Start A");

// Returns a message of the server in which waypoints have the names that the page gives them.
export const withStopTitles = (message) =>
  message.replace(/\b(?:waypoint|stop)s?[ [](\d+)\]?(?: \([-\d., ]+\))?/g, (_, index) => title(Number(index)));

const setStops = (stops) => change({ stops, alternative: 0 });

export const moveStop = (index, location) => setStops(state.stops.with(index, location));

// Inserts a via point, by default where it adds the least straight distance, and returns its index.
export function addVia(location, index = nearestGap(location)) {
  if (state.stops.length >= MAX_STOPS) throw new Error(`A route has at most ${MAX_STOPS} stops here.`);
  setStops(state.stops.toSpliced(index, 0, location));
  return index;
}

function nearestGap(location) {
  const gap = (a, b) => map.distance(toLatLng(a), toLatLng(b)), { stops } = state;
  const detours = stops.slice(1).map((next, at) => gap(stops[at], location) + gap(location, next) - gap(stops[at], next));
  return 1 + detours.indexOf(Math.min(...detours));
}

function removeStop(index) {
  if (state.stops.length <= 2) return notify("A route needs a start and an end.");
  notify(`${title(index)} is removed.`);
  setStops(state.stops.toSpliced(index, 1));
}

// Returns the buttons that make a location the start, a via point or the end.
export function stopButtons(location, done = () => {}) {
  const actions = [
    ["Start here", () => moveStop(0, location)], ["Via here", () => addVia(location)], ["End here", () => moveStop(-1, location)],
  ];
  return actions.map(([name, act]) => button(name, () => { act(); change({ mode: "routes" }); done(); }, { name }));
}

function focusMarker(index) {
  map.panInside(toLatLng(state.stops[index]), { padding: [40, 40], animate: false });
  markers[index].getElement().focus({ preventScroll: true });
}

function onMarkerKey(index, event) {
  if (event.altKey || event.ctrlKey || event.metaKey) return;
  if (event.key in ARROWS) {
    const offset = L.point(ARROWS[event.key]).multiplyBy(event.shiftKey ? 50 : 10);
    moveStop(index, toLocation(map.unproject(map.project(toLatLng(state.stops[index])).add(offset))));
    focusMarker(index);
  } else if (event.key === "Delete" || event.key === "Backspace") {
    removeStop(index);
    focusMarker(Math.max(index - 1, 0));
  } else if (event.key === "Escape" || event.key === "Enter") {
    byId("stops").querySelectorAll(".place")[index].focus();
  } else {
    return;
  }
  L.DomEvent.stop(event);
}

function addMarker(index) {
  const icon = L.divIcon({ className: "pin", iconSize: [28, 28] });
  const marker = L.marker([0, 0], { icon, draggable: true, autoPan: true }).addTo(map);
  marker.on("dragstart", () => change({ isDragging: true })).on("dragend", () => change({ isDragging: false }));
  marker.on("drag", () => moveStop(index, toLocation(marker.getLatLng())));
  marker.on("dblclick", () => removeStop(index));
  marker.getElement().addEventListener("keydown", (event) => onMarkerKey(index, event));
  marker.getElement().setAttribute("aria-describedby", "pin-keys");
  markers.push(marker);
}

function showMarkers() {
  while (markers.length > state.stops.length) markers.pop().remove();
  while (markers.length < state.stops.length) addMarker(markers.length);
  for (const [index, marker] of markers.entries()) {
    const pin = marker.setLatLng(toLatLng(state.stops[index])).getElement();
    Object.assign(pin, { textContent: letter(index), title: title(index), ariaLabel: title(index) });
    pin.classList.toggle("via", isVia(index));
  }
}

function row(stop, index) {
  const { stops } = state, street = streetNames.get(`${stop}`) || stop.map((degrees) => degrees.toFixed(4)).join(", ");
  const tool = (symbol, label, disabled, action) =>
    button(symbol, action, { className: "icon", name: `${label} ${stop}`, title: label, ariaLabel: `${label}: ${title(index)}`, disabled });
  const swapWith = (other) => () => setStops(stops.with(index, stops[other]).with(other, stop));
  return element("li", {},
    element("span", { className: isVia(index) ? "pin via" : "pin", ariaHidden: true }, letter(index)),
    button(street, () => focusMarker(index), { className: "place", name: `stop ${index}`, ariaLabel: `${title(index)}, ${street}: move on the map` }),
    tool("↑", "Visit earlier", index === 0, swapWith(index - 1)),
    tool("↓", "Visit later", index === stops.length - 1, swapWith(index + 1)),
    tool("×", "Remove", stops.length <= 2, () => removeStop(index)));
}

function listStops() {
  fill(byId("stops"), state.stops.map(row));
  byId("best-order").hidden = state.stops.length < 4;
}

// Names each of `stops` after the street of the place to which it snapped.
export function nameStops(stops, places) {
  streetNames = new Map(stops.map((stop, index) => [`${stop}`, places[index].name]));
  listStops();
}

async function putInBestOrder() {
  const { stops } = state;
  const { order, route } = await call("trip", { stops, start: 0, end: -1, continue_straight: true, ...queryFor(state.profile) });
  if (stops !== state.stops) return;
  const isSame = order.every((stop, index) => stop === index);
  setStops(order.map((index) => stops[index]));
  notify(isSame ? "The via points are already in their best order." : `The via points are now in their best order: ${duration(route.duration)}.`);
}

export function startStops() {
  watch(["stops"], () => { showMarkers(); listStops(); });
  byId("add-via").onclick = reporting(() => focusMarker(addVia(toLocation(map.getCenter()))));
  byId("reverse").onclick = () => setStops(state.stops.toReversed());
  byId("best-order").onclick = reporting(putInBestOrder);
}
