// The legend. Its samples are drawn by the code that draws the map.
import { byId, element } from "./dom.js";
import { CLOSED, PAINTERS, PLANNED, TRAFFIC, blankContext } from "./layers.js";
import { ROUTE_STYLES } from "./route-lines.js";

function sample(paint) {
  const canvas = element("canvas", { className: "sample", ariaHidden: true });
  paint(blankContext(canvas, 36, 14));
  return canvas;
}

const tileSample = (layer, kind) => sample((context) => PAINTERS[layer](context, [6, 7, 29, 7, kind], 0.9));

export const trafficSample = (kind) => tileSample("traffic", kind);

const routeSample = ({ color, weight, dashArray = [] }) => sample((context) => {
  context.setLineDash(dashArray);
  Object.assign(context, { strokeStyle: color, lineWidth: weight, lineCap: "round" }).stroke(new Path2D("M5 7H31"));
});

export function startLegend() {
  const entries = [
    ...Object.values(ROUTE_STYLES).map((style) => [routeSample(style), style.name]),
    ...[CLOSED, PLANNED, 1, 2, 3].map((kind) => [trafficSample(kind), TRAFFIC[kind].name]),
    ...["Motorway", "Main road", "Street"].map((name, kind) => [tileSample("roads", kind), name]),
    [tileSample("roads", 5), "Path"],
  ];
  byId("legend").append(element("ul", {}, ...entries.map((entry) => element("li", {}, ...entry))));
  byId("legend").open = matchMedia("(min-width: 761px) and (min-height: 600px)").matches;
}
