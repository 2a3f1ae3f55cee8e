// The popup about a road, and the list of live traffic.
import { byId, call, element, report } from "./common.js";

const SOURCE = "map page";
const ACCESS = { open: "open", ends_only: "open at the ends of a trip", closed: "closed" };

function describeAccess(passage) {
  const speed = passage.speed ? `${+passage.speed.toFixed(1)} km/h` : "";
  const penalty = passage.speed && passage.penalty !== 1 ? `penalty ${passage.penalty}` : "";
  return [ACCESS[passage.access], passage.reason, speed, penalty].filter(Boolean).join(", ");
}

async function nearestWay(point, profiles, snap_radius) {
  const found = await Promise.all(profiles.map((profile) => call("nearest", { point, profile, snap_radius, snap_to_any: true })));
  return found.flat().sort((a, b) => a.snap_distance - b.snap_distance)[0];
}

export async function showRoad(map, at, routes, refresh) {
  const reach = map.distance(at, map.containerPointToLatLng(map.latLngToContainerPoint(at).add([16, 0])));
  const place = await nearestWay([at.wrap().lng, at.lat], routes.profiles, reach);
  if (!place) return;
  const way = place.way_id, names = [...new Set([routes.chosen, ...routes.profiles.slice(0, 2)])];
  const explained = await Promise.all(names.map((profile) => call("explain", { way_id: way, profile, depart_at: routes.departAt })));
  const button = (label, act) => element("button", {
    name: label,
    onclick: () => { map.closePopup(); Promise.resolve(act()).then(() => report(null), report).then(refresh); },
  }, label);
  const push = (effect) => () => call("push_traffic", { feed: [{ way, ...effect }], source: SOURCE });
  const content = element("div", { className: "road" },
    element("h2", {}, place.name || `Way ${way}`),
    element("p", { className: "tags" }, Object.entries(explained[0].tags).map((tag) => tag.join("=")).join(" · ")),
    ...explained.map(({ profile, forward, backward }) => element("p", {},
      element("b", {}, `${profile}: `),
      [[...new Set([forward, backward].map(describeAccess))].join("; against the way "), ...new Set([...forward.notes, ...backward.notes])].join(". "))),
    button("Slow", push({ speed: 5 })),
    button("Close", push({ closed: true })),
    button("Clear", () => call("clear_traffic", { feed: [{ way }], source: SOURCE })),
    button("A here", () => routes.place(0, place.location)),
    button("B here", () => routes.place(1, place.location)));
  L.popup({ minWidth: 340, maxWidth: 360 }).setLatLng([...place.location].reverse()).setContent(content).openOn(map);
}

export async function listTraffic() {
  const { sources, rows } = await call("list_traffic", { limit: 50 });
  const line = (text, note) => element("li", {}, text, element("small", {}, note));
  const effect = (row) => (row.closed ? "closed" : row.speed ? `${row.speed} km/h` : row.factor ? `× ${row.factor}` : `${row.penalty} s`);
  byId("rows").replaceChildren(
    ...(sources.length ? [] : [line("There is no live traffic.", "")]),
    ...sources.map((source) => line(element("b", {}, source.name), `${source.row_count.toLocaleString()} rows`)),
    ...rows.map((row) => line(row.way ? `Way ${row.way}` : `${row.from_node} → ${row.to_node}`, effect(row))));
}

export const clearOwnTraffic = () => call("clear_traffic", { source: SOURCE });
