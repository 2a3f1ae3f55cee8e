// The server's own roads and live traffic, drawn on canvas tiles.
import { authorization } from "./common.js";

// By class: casing, fill, and width at zoom 16.
const ROADS = [
  ["#d9a75c", "#fbd08a", 10], ["#d8bd73", "#fde8ab", 9], ["#c4c7bf", "#ffffff", 8],
  ["#d0d3cb", "#ffffff", 5], ["#dcded6", "#f8f8f5", 2.5],
];
const TRAFFIC = ["#111111", "#d7263d", "#f4a100", "#2fa84f"];

function stroke(context, lines, kind, colour, width) {
  context.beginPath();
  for (let at = 0; at < lines.length; at += 5) {
    if (lines[at + 4] !== kind) continue;
    context.moveTo(lines[at], lines[at + 1]);
    context.lineTo(lines[at + 2], lines[at + 3]);
  }
  Object.assign(context, { strokeStyle: colour, lineWidth: width, lineCap: "round" }).stroke();
}

const PAINTERS = {
  roads(context, lines, scale) {
    for (const layer of [0, 1]) {
      for (let kind = ROADS.length - 1; kind >= 0; kind--) {
        const width = Math.max(ROADS[kind][2] * scale, 0.6) + (layer ? 0 : 1.4);
        stroke(context, lines, kind, ROADS[kind][layer], width);
      }
    }
  },
  traffic(context, lines, scale) {
    for (const level of [3, 2, 1, 0]) stroke(context, lines, level, TRAFFIC[level], Math.max(7 * scale, 2.5));
  },
};

const Lines = L.GridLayer.extend({
  createTile({ x, y, z }, done) {
    const canvas = document.createElement("canvas"), { name } = this.options;
    canvas.width = canvas.height = 256 * devicePixelRatio;
    fetch(`page/tile/${name}/${z}/${x}/${y}`, { headers: authorization() })
      .then(async (reply) => {
        const context = canvas.getContext("2d");
        context.scale(devicePixelRatio, devicePixelRatio);
        if (reply.ok) PAINTERS[name](context, new Float32Array(await reply.arrayBuffer()), 1.45 ** (z - 16));
        done(null, canvas);
      })
      .catch((error) => done(error, canvas));
    return canvas;
  },
});

export const lineLayer = (name, options) => new Lines({ name, maxZoom: 19, ...options });
