// The lists of traffic that is in force and that is planned.
import { ask, button, byId, element, fill, notify, reporting } from "./dom.js";
import { count, distance, period } from "./format.js";
import { CLOSED, PLANNED } from "./layers.js";
import { trafficSample } from "./legend.js";
import { map, toLatLng } from "./map.js";
import { call, write } from "./server.js";

export const SOURCE = "map page";
const MAX_ROWS = 200; // of this page, and again of all sources

function effect(row, isInForce) {
  if (row.closed) return isInForce ? "Closed now" : "Will close";
  const slowdown = row.speed ? `${+row.speed.toFixed(1)} km/h` : `${Math.round(100 * row.factor)}% of the usual speed`;
  const what = "penalty" in row ? `a turn of ${row.penalty} s` : slowdown;
  return isInForce ? `Now ${what}` : `Will be ${what}`;
}

// Merges the rows that differ only in which part of a street they cover.
function mergeRows(listed) {
  const entries = new Map();
  for (const { row, road } of listed) {
    const name = road.name || (road.way_id ? `Way ${road.way_id}` : "A road that is not on this map");
    const text = `${effect(row, road.in_force)} ${period(road.in_force ? null : row.start, row.end)}`.trim();
    const key = JSON.stringify([name, text, row.source]);
    if (!entries.has(key)) entries.set(key, { key, name, text, row, road, parts: new Map() });
    entries.get(key).parts.set(`${row.way ?? [row.from_node, row.to_node].sort()}`, road.distance);
  }
  return [...entries.values()];
}

function item({ key, name, text, row, road, parts }) {
  const show = () => map.setView(toLatLng(road.location), Math.max(map.getZoom(), 16));
  const metres = [...parts.values()].reduce((a, b) => a + b);
  return element("li", { className: road.in_force ? "in-force" : "planned" },
    element("div", {},
      road.location ? button(name, show, { className: "link", name: key }) : name, " ",
      element("small", {}, text), " ",
      element("small", {}, `${metres ? `${distance(metres)} · ` : ""}set by ${row.source}`)),
    row.closed ? trafficSample(road.in_force ? CLOSED : PLANNED) : "");
}

export async function listTraffic() {
  const [own, all] = await Promise.all([SOURCE, null].map((source) => call("list_traffic", { source, limit: MAX_ROWS })));
  const withRoads = ({ rows, roads }) => rows.map((row, index) => ({ row, road: roads[index] }));
  const listed = [...withRoads(own), ...withRoads(all).filter(({ row }) => row.source !== SOURCE)];
  const entries = mergeRows(listed), total = all.sources.reduce((sum, source) => sum + source.row_count, 0);
  const list = (heading, items, none) => [
    element("h3", {}, heading),
    items.length ? element("ul", { className: "rows" }, ...items) : element("p", { className: "hint" }, none),
  ];
  const none = total > listed.length ? "None among the rows that are listed." : "None.";
  fill(byId("rows"), [
    ...list("In force now", entries.filter(({ road }) => road.in_force).map(item), none),
    ...list("Planned, not yet in force", entries.filter(({ road }) => !road.in_force).map(item), none),
    ...list(total > listed.length ? `Sources (${listed.length} of ${count(total, "row")} are listed)` : "Sources",
      all.sources.map((source) => element("li", {}, source.name, element("small", {}, count(source.row_count, "row")))), "None."),
  ]);
  byId("clear").disabled = own.rows.length === 0;
}

async function clearOwnTraffic() {
  if (!await ask("Clear all closures and slowdowns that anyone has set on the map page, planned ones too?", "Clear them")) return;
  const { removed } = await write("clear_traffic", { source: SOURCE });
  notify(`Cleared ${count(removed, "row")}.`);
}

export function startTraffic() {
  byId("clear").onclick = reporting(clearOwnTraffic);
}
