// Puts the page together, and follows the server's revisions.
import { byId, notify, report } from "./dom.js";
import { listProfiles, startEditor } from "./editor.js";
import { count } from "./format.js";
import { resetLabels, startLabels } from "./labels.js";
import { roadLayer, trafficLayer } from "./layers.js";
import { startLegend } from "./legend.js";
import { currentLink, restoreLink, startLink } from "./link.js";
import { map, showCredit } from "./map.js";
import { startOptions } from "./options.js";
import { startRoad } from "./road.js";
import { startRoutes } from "./routes.js";
import { startSearch } from "./search.js";
import { call, serially } from "./server.js";
import { MODES, MAX_ZOOM, change, profileNames, state, watch } from "./state.js";
import { startStops } from "./stops.js";
import { listTraffic, startTraffic } from "./traffic.js";

let shown = null, lostContact = false;

const { basemap } = await (await fetch("page/settings")).json();

// Shows the view of the link, or else the whole map with two stops on it.
async function showFirstView({ bounds: [west, south, east, north] }) {
  const stops = await Promise.all([[0.23, 0.59], [0.8, 0.46]].map(async ([x, y]) => {
    const point = [west + x * (east - west), south + y * (north - south)];
    const [place] = await call("nearest", { point, profile: profileNames()[0], snap_radius: 1e7 });
    return (place?.location ?? point).map((degrees) => +degrees.toFixed(6));
  }));
  map.fitBounds([[south, west], [north, east]], { animate: false });
  restoreLink(stops);
  startLink();
  startLabels();
  roadLayer.addTo(map);
  trafficLayer.addTo(map);
}

const refresh = serially(async () => {
  const status = await call("status").catch((error) => { lostContact = true; throw error; });
  if (lostContact) report(null);
  const isKnown = !lostContact && status.revision === shown?.revision && status.map_id === shown?.map_id;
  const needsRoads = lostContact || status.map_id !== shown?.map_id;
  lostContact = false;
  if (isKnown) return;
  byId("status").textContent = `${status.map_name} · ${count(status.roads, "road")} · revision ${status.revision}`;
  change({ vehicles: await call("list_vehicles") });
  if (!profileNames().includes(state.profile)) change({ profile: profileNames()[0] });
  if (shown) (needsRoads ? [roadLayer, trafficLayer] : [trafficLayer]).forEach((layer) => layer.repaint());
  else await showFirstView(status);
  if (needsRoads) resetLabels();
  if (needsRoads) showCredit(basemap ? "openstreetmap" : await call("map_origin"));
  shown = status;
  await Promise.all([listTraffic(), listProfiles()]);
});

function showMode() {
  for (const mode of MODES) {
    byId(`show-${mode}`).ariaCurrent = mode === state.mode;
    byId(mode).hidden = mode !== state.mode;
  }
}

async function copyLink() {
  try {
    await navigator.clipboard.writeText(currentLink());
    notify("The link to this view is copied.");
  } catch { // the clipboard needs HTTPS or localhost
    notify("Copy the link from the address bar: it restores this view.");
  }
}

for (const mode of MODES) byId(`show-${mode}`).onclick = () => change({ mode });
watch(["mode"], showMode);
byId("copy-link").onclick = copyLink;
byId("to-map").onclick = () => map.getContainer().focus();
byId("dismiss").onclick = byId("token").oninput = () => report(null);
for (const start of [startStops, startOptions, startRoutes, startRoad, startSearch, startTraffic, startEditor, startLegend]) start();
addEventListener("written", refresh);
refresh();
setInterval(() => document.hidden || refresh(), 1500);

if (basemap) {
  L.tileLayer(basemap, { maxZoom: MAX_ZOOM, zIndex: 1 }).addTo(map);
  roadLayer.setOpacity(0.5);
}
