// The server's own roads and traffic, drawn on canvas tiles.
import { fetchTile } from "./server.js";
import { MAX_ZOOM } from "./state.js";

// By class: casing, fill, and width at zoom 16.
const ROADS = [
  ["#d9a75c", "#fbd08a", 10], ["#d8bd73", "#fde8ab", 9], ["#bfc3ba", "#ffffff", 8],
  ["#cdd0c8", "#ffffff", 5], ["#dcded6", "#f8f8f5", 2.5], ["transparent", "#b9a58e", 1.2],
];

// By kind of traffic, its name and its strokes: colour, share of the full width, and dashes.
// No two kinds differ by colour alone.
export const TRAFFIC = [
  { name: "Closed now", strokes: [["#111111", 1.15]] },
  { name: "Jammed", strokes: [["#d7263d", 0.8]] },
  { name: "Slow", strokes: [["#e89500", 0.55]] },
  { name: "Flowing", strokes: [["#2fa84f", 0.3]] },
  { name: "Closure planned, still open", strokes: [["#d3aef2", 1.35], ["#7a1fc0", 1.35, [5, 4]], ["#ffffff", 0.6]] },
];

export const CLOSED = 0, PLANNED = 4;

// Strokes the lines of one kind. Lines that follow each other are joined, so that dashes run on.
function stroke(context, lines, kind, [colour, width, dashes = []]) {
  context.beginPath();
  for (let at = 0, x, y; at < lines.length; at += 5) {
    if (lines[at + 4] !== kind) continue;
    if (lines[at] !== x || lines[at + 1] !== y) context.moveTo(lines[at], lines[at + 1]);
    context.lineTo(x = lines[at + 2], y = lines[at + 3]);
  }
  context.setLineDash(dashes);
  const lineCap = dashes.length ? "butt" : "round";
  Object.assign(context, { strokeStyle: colour, lineWidth: width, lineCap, lineJoin: "round" }).stroke();
}

export const PAINTERS = {
  roads(context, lines, scale) {
    for (const layer of [0, 1]) {
      for (let kind = ROADS.length - 1; kind >= 0; kind--) {
        const width = Math.max(ROADS[kind][2] * scale, 0.6) + (layer ? 0 : 1.4);
        stroke(context, lines, kind, [ROADS[kind][layer], width]);
      }
    }
  },
  traffic(context, lines, scale) {
    const width = Math.min(Math.max(8 * scale, 5), 14);
    for (let kind = TRAFFIC.length - 1; kind >= 0; kind--) {
      for (const [colour, share, dashes] of TRAFFIC[kind].strokes) stroke(context, lines, kind, [colour, share * width, dashes]);
    }
  },
};

// Sizes and clears a canvas, and returns its context, whose unit is a CSS pixel.
export function blankContext(canvas, width, height) {
  Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
  Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` });
  const context = canvas.getContext("2d");
  context.scale(devicePixelRatio, devicePixelRatio);
  return context;
}

const Lines = L.GridLayer.extend({
  createTile(coordinates, done) {
    const canvas = document.createElement("canvas");
    canvas.repaint = async () => {
      const { name } = this.options, reply = (canvas.reply = fetchTile(name, coordinates));
      const lines = new Float32Array(await (await reply).arrayBuffer());
      if (reply !== canvas.reply) return;
      PAINTERS[name](blankContext(canvas, 256, 256), lines, 1.45 ** (coordinates.z - 16));
      Object.assign(canvas, { lines, coordinates });
      this.fire("painted");
    };
    canvas.repaint().catch(() => {}).then(() => done(null, canvas));
    return canvas;
  },

  // Unlike `redraw`, this shows the old picture until the new one has arrived.
  repaint() {
    for (const canvas of this.getContainer().querySelectorAll("canvas")) canvas.repaint().catch(() => {});
  },

  // Yields the ends of the painted lines of some kinds at a zoom, in pixels on the whole map.
  *segments(kinds, zoom) {
    for (const { lines, coordinates } of this.getContainer().querySelectorAll("canvas")) {
      for (let at = 0; coordinates?.z === zoom && at < lines.length; at += 5) {
        if (kinds.includes(lines[at + 4])) yield [at, at + 2].map((x) => L.point(256 * coordinates.x + lines[x], 256 * coordinates.y + lines[x + 1]));
      }
    }
  },
});

export const roadLayer = new Lines({ name: "roads", maxZoom: MAX_ZOOM, zIndex: 2 });
export const trafficLayer = new Lines({ name: "traffic", maxZoom: MAX_ZOOM, pane: "traffic" });
