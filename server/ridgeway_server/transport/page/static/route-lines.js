// Draws routes and isochrones. Dragging the selected route adds a via point.
import { element, report } from "./dom.js";
import { duration } from "./format.js";
import { map, toLatLng, toLocation } from "./map.js";
import { change } from "./state.js";
import { addVia, moveStop } from "./stops.js";

export const ROUTE_STYLES = {
  selected: { name: "Route", color: "#2f74e8", weight: 7 },
  alternative: { name: "Alternative", color: "#8aa6cf", weight: 4.5 },
  other: { name: "Another profile", color: "#0b7d68", weight: 3.5, dashArray: [1, 6] },
};
const DRAG_PIXELS = 6;
const [routeLines, otherLines, areas] = [0, 1, 2].map(() => L.layerGroup().addTo(map));

function drawLine(route, kind, group) {
  const points = route.geometry.map(toLatLng), style = ROUTE_STYLES[kind];
  if (!style.dashArray) L.polyline(points, { color: "#fff", weight: style.weight + 3, interactive: false }).addTo(group);
  L.polyline(points, { ...style, interactive: false }).addTo(group);
  const bubblingMouseEvents = kind !== "alternative"; // a click on it does not open its road
  return L.polyline(points, { opacity: 0, weight: 16, className: kind, bubblingMouseEvents }).addTo(group);
}

// Leaflet would read a string as HTML.
function addTooltip(line, text) {
  line.getElement().tabIndex = -1; // the panel has a button for each line
  return line.bindTooltip(element("span", {}, text), { sticky: true });
}

// Returns the index of the leg that passes nearest to a point of the map's layer.
function legNear(route, point) {
  const points = route.geometry.map((location) => map.latLngToLayerPoint(toLatLng(location)));
  const gaps = points.slice(1).map((next, at) => L.LineUtil.pointToSegmentDistance(point, points[at], next));
  const nearest = gaps.reduce((best, gap, at) => (gap < gaps[best] ? at : best), 0);
  return route.legs.findLastIndex((leg) => leg.geometry_start <= nearest);
}

function dragNewVia(route, { layerPoint, originalEvent }) {
  if (originalEvent.button !== 0) return;
  const listening = new AbortController(), { signal } = listening;
  let index = null;
  function finish() {
    listening.abort();
    map.dragging.enable();
    if (index === null) return;
    addEventListener("click", L.DomEvent.stop, { capture: true, signal: AbortSignal.timeout(0) });
    change({ isDragging: false });
  }
  function move(event) {
    const location = toLocation(map.mouseEventToLatLng(event));
    if (index !== null) return moveStop(index, location);
    if (map.mouseEventToLayerPoint(event).distanceTo(layerPoint) < DRAG_PIXELS) return;
    try {
      index = addVia(location, legNear(route, layerPoint) + 1);
      change({ isDragging: true });
    } catch (error) {
      report(error);
      finish();
    }
  }
  map.dragging.disable();
  originalEvent.preventDefault();
  addEventListener("mousemove", move, { signal });
  addEventListener("mouseup", finish, { signal });
}

export function drawRoutes(routes, selected) {
  routeLines.clearLayers();
  for (const [alternative, route] of routes.entries()) {
    if (route === selected) continue;
    addTooltip(drawLine(route, "alternative", routeLines), duration(route.duration)).on("click", () => change({ alternative }));
  }
  if (selected) drawLine(selected, "selected", routeLines).on("mousedown", (event) => dragNewVia(selected, event));
  map.fire("routesdrawn");
}

// Draws pairs of a profile's name and its route under the other lines.
export function drawOtherProfiles(routes) {
  otherLines.clearLayers();
  for (const [name, route] of routes) addTooltip(drawLine(route, "other", otherLines), `${name}: ${duration(route.duration)}`);
  otherLines.invoke("bringToBack");
}

export function drawIsochrones(isochrones) {
  const style = { color: ROUTE_STYLES.selected.color, weight: 1, fillOpacity: 0.1, interactive: false, className: "area" };
  areas.clearLayers();
  for (const { geometry } of isochrones) L.geoJSON(geometry, style).addTo(areas).bringToBack();
}
