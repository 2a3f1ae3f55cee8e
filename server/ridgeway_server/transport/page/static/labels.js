// Draws street names on one canvas over the whole view, from the tiles of named roads in it.
import { element } from "./dom.js";
import { placeLabels } from "./label-layout.js";
import { CLOSED, PLANNED, blankContext, trafficLayer } from "./layers.js";
import { map, toLatLng } from "./map.js";
import { selectedRoute } from "./routes.js";
import { fetchTile, serially } from "./server.js";
import { state } from "./state.js";

const EDGE = 8; // pixels at the edge of the view that stay free
const canvas = element("canvas", { id: "labels", className: "leaflet-zoom-hide", ariaHidden: true });
const font = (roadClass) => `${roadClass < 2 ? "600 11.5px" : "11px"} system-ui, sans-serif`;
let tiles = new Map(), labels = [], labelZoom = null;

export const shownLabels = () => labels;

async function loadRoads(coordinates) {
  const tile = await (await fetchTile("labels", coordinates)).json();
  return tile.road.map((id, index) => {
    const points = [];
    for (let at = tile.first_point[index]; at < tile.first_point[index + 1]; at++) points.push(tile.pixels.slice(2 * at, 2 * at + 2));
    return { id, name: tile.names[tile.name[index]].normalize(), roadClass: tile.road_class[index], points };
  });
}

// Returns each named road near some pixel bounds once. Only the tiles of those bounds are kept.
async function roadsIn({ min, max }, z) {
  const known = tiles, span = (axis) => [Math.max(min[axis] >> 8, 0), Math.min(max[axis] >> 8, 2 ** z - 1)];
  const [[left, right], [top, bottom]] = [span("x"), span("y")], wanted = (tiles = new Map());
  for (let x = left; x <= right; x++) {
    for (let y = top; y <= bottom; y++) {
      const key = `${z}/${x}/${y}`;
      wanted.set(key, known.get(key) ?? loadRoads({ x, y, z }).catch(() => (wanted.delete(key), [])));
    }
  }
  return [...new Map((await Promise.all(wanted.values())).flat().map((road) => [road.id, road])).values()];
}

// Returns the segments that no label may hide: closures, the selected route and the stops.
function obstaclesAt(zoom) {
  const project = (location) => map.project(toLatLng(location), zoom), route = (selectedRoute()?.geometry ?? []).map(project);
  return [
    ...trafficLayer.segments([CLOSED, PLANNED], zoom),
    ...route.slice(1).map((end, at) => [route[at], end]),
    ...state.stops.map(project).flatMap((pin) => [[10, 0], [0, 10]].map((half) => [pin.subtract(half), pin.add(half)])),
  ];
}

function paint(context, corner) {
  Object.assign(context, { textAlign: "center", textBaseline: "middle", lineJoin: "round", lineWidth: 3, strokeStyle: "#fffffff0", fillStyle: "#323b45" });
  for (const method of ["strokeText", "fillText"]) {
    for (const { roadClass, pieces } of labels) {
      context.font = font(roadClass);
      for (const { text, point: [x, y], angle } of pieces) {
        context.save();
        context.translate(x - corner.x, y - corner.y);
        context.rotate(angle);
        context[method](text, 0, 0);
        context.restore();
      }
    }
  }
}

const draw = serially(async () => {
  const zoom = map.getZoom(), bounds = map.getPixelBounds(), roads = await roadsIn(bounds, zoom);
  if (zoom !== map.getZoom()) return;
  const context = blankContext(canvas, bounds.getSize().x, bounds.getSize().y), widths = new Map();
  function measure(text, roadClass) {
    const key = roadClass + text;
    if (!widths.has(key)) widths.set(key, Object.assign(context, { font: font(roadClass) }).measureText(text).width);
    return widths.get(key);
  }
  const inner = L.bounds(bounds.min.add([EDGE, EDGE]), bounds.max.subtract([EDGE, EDGE]));
  labels = placeLabels(roads, { bounds: inner, obstacles: obstaclesAt(zoom), measure, earlier: zoom === labelZoom ? labels : [] });
  labelZoom = zoom;
  L.DomUtil.setPosition(canvas, bounds.min.subtract(map.getPixelOrigin()));
  paint(context, bounds.min);
  canvas.hidden = false;
});

// Forgets all labels and draws them anew, as is needed for another map.
export function resetLabels() {
  tiles = new Map();
  labels = [];
  draw();
}

export function startLabels() {
  map.getPane("labels").append(canvas);
  let timer;
  const drawSoon = () => { // many tiles arrive at nearly the same time
    clearTimeout(timer);
    timer = setTimeout(draw, 100);
  };
  map.on("zoomstart viewprereset", () => { canvas.hidden = true; }).on("moveend", draw).on("routesdrawn", drawSoon);
  trafficLayer.on("painted", drawSoon);
}
