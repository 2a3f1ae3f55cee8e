// Puts the page together, and follows the server's revisions.
import { byId, call, report, serially } from "./common.js";
import { listProfiles, startEditor } from "./editor.js";
import { lineLayer } from "./layers.js";
import { Routes } from "./routes.js";
import { clearOwnTraffic, listTraffic, showRoad } from "./traffic.js";

const FIRST = ["car", "truck"];
const map = L.map("map", { zoomControl: false, maxZoom: 19 }).setView([0, 0], 2);
L.control.zoom({ position: "topright" }).addTo(map);
L.control.scale({ imperial: false }).addTo(map);
map.attributionControl.addAttribution('© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors');
Object.assign(map.createPane("traffic").style, { zIndex: 450, pointerEvents: "none" });

const roads = lineLayer("roads", { zIndex: 2 }), traffic = lineLayer("traffic", { pane: "traffic" });
const routes = new Routes(map);
let shown = null, lostContact = false;

async function showMap({ bounds: [west, south, east, north] }) {
  map.fitBounds([[south, west], [north, east]], { animate: false });
  roads.addTo(map).redraw();
  traffic.addTo(map);
  for (const [index, [x, y]] of [[0.23, 0.59], [0.8, 0.46]].entries()) {
    const point = [west + x * (east - west), south + y * (north - south)];
    const [place] = await call("nearest", { point, profile: routes.profiles[0], snap_radius: 1e7 });
    routes.markers[index].setLatLng([...(place?.location ?? point)].reverse());
  }
}

const refresh = serially(async () => {
  const status = await call("status").catch((error) => { lostContact = true; throw error; });
  if (lostContact) report(null);
  lostContact = false;
  if (status.revision === shown?.revision && status.map_id === shown?.map_id) return;
  byId("status").textContent = `${status.map_name} · ${status.roads.toLocaleString()} roads · revision ${status.revision}`;
  routes.profiles = [...new Set([...FIRST.filter((name) => status.profiles.includes(name)), ...status.profiles])];
  if (!routes.profiles.includes(routes.chosen)) routes.chosen = routes.profiles[0];
  if (status.map_id !== shown?.map_id) await (shown ? roads.redraw() : showMap(status));
  shown = status;
  traffic.redraw();
  await Promise.all([routes.update(), listTraffic(), listProfiles()]);
});

for (const button of document.querySelectorAll("nav button")) {
  button.onclick = () => {
    for (const other of document.querySelectorAll("nav button")) {
      other.ariaCurrent = other === button;
      byId(other.dataset.tab).hidden = other !== button;
    }
  };
}
map.on("click", ({ latlng }) => showRoad(map, latlng, routes, refresh).catch(report));
byId("clear").onclick = () => clearOwnTraffic().then(refresh, report);
byId("token").oninput = () => report(null);
startEditor(refresh);
refresh();
setInterval(() => document.hidden || refresh(), 1500);

const { basemap } = await (await fetch("page/settings")).json();
if (basemap) {
  L.tileLayer(basemap, { maxZoom: 19, zIndex: 1 }).addTo(map);
  roads.setOpacity(0.5);
}
