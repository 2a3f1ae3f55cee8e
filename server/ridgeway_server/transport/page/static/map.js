// The Leaflet map, and the highlight on it.
import { MAX_ZOOM } from "./state.js";

export const map = L.map("map", { zoomControl: false, maxZoom: MAX_ZOOM }).setView([0, 0], 2);
L.control.zoom({ position: "topright" }).addTo(map);
L.control.scale({ imperial: false, position: "bottomright" }).addTo(map);
map.attributionControl.setPrefix(false);
for (const [name, zIndex] of Object.entries({ highlight: 390, traffic: 450, labels: 460 })) {
  Object.assign(map.createPane(name).style, { zIndex, pointerEvents: "none" });
}
new ResizeObserver(() => map.invalidateSize()).observe(map.getContainer());

const OSM = '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors';
const CREDITS = { openstreetmap: OSM, overture: `${OSM}, Overture Maps Foundation` };

// Credits the source of the roads, unless they are the user's own.
export function showCredit(origin) {
  for (const text of Object.values(CREDITS)) map.attributionControl.removeAttribution(text);
  map.attributionControl.addAttribution(CREDITS[origin]);
}

export const toLatLng = ([lon, lat]) => L.latLng(lat, lon);

export const toLocation = (latLng) => [latLng.wrap().lng, latLng.lat].map((degrees) => +degrees.toFixed(6));

export function showLocations(locations) {
  map.fitBounds(locations.map(toLatLng), { padding: [36, 64], maxZoom: 17, animate: false });
}

const highlighted = L.polyline([], { pane: "highlight", color: "#00b8d4", opacity: 0.5, weight: 18, interactive: false }).addTo(map);

export const highlight = (lines) => highlighted.setLatLngs(lines.map((line) => line.map(toLatLng)));
