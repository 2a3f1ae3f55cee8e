// Chooses where street names go. All positions are pixels on the whole map, so tiles play no part.

const RADIUS = 7; // no two labels have points nearer than twice this
const CLEARANCE = 10, ASIDE = 13; // from a line that must stay visible; and how far a label moves for it
const STEP = 14; // between the positions that are tried along a street
const SAME_NAME_GAP = 280;
const MAX_BEND = 0.22, MAX_TOTAL_BEND = 0.8; // radians between neighbouring letters, and in a label
// Letters of other scripts join or run from the right, so those names are drawn in one piece.
const SEPARATE_LETTERS = /^[\p{sc=Latin}\p{sc=Greek}\p{sc=Cyrillic}\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{sc=Common}]*$/u;

const gap = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
const direction = (a, b) => Math.atan2(b[1] - a[1], b[0] - a[0]);
const bend = (a, b) => Math.abs(Math.atan2(Math.sin(a - b), Math.cos(a - b)));

// Joins roads of one name that meet end to end into lines, taking the straightest at a fork.
function joinRoads(roads) {
  const byEnd = new Map(), used = new Set(), lines = [];
  for (const road of roads) {
    for (const points of [road.points, road.points.toReversed()]) {
      const key = `${points[0]} ${road.name}`;
      byEnd.set(key, [...byEnd.get(key) ?? [], { road, points }]);
    }
  }
  for (const road of roads) {
    if (used.has(road)) continue;
    used.add(road);
    const points = [...road.points];
    for (let end = 0; end < 2; end++, points.reverse()) {
      for (;;) {
        const turn = (next) => bend(direction(...points.slice(-2)), direction(...next.points));
        const [next] = byEnd.get(`${points.at(-1)} ${road.name}`)
          .filter((one) => !used.has(one.road) && turn(one) < 1.2).sort((a, b) => turn(a) - turn(b));
        if (!next) break;
        used.add(next.road);
        points.push(...next.points.slice(1));
      }
    }
    const along = [0];
    for (let at = 1; at < points.length; at++) along.push(along[at - 1] + gap(points[at - 1], points[at]));
    lines.push({ ...road, points, along, length: along.at(-1) });
  }
  return lines;
}

function pointAt({ points, along }, position) {
  let low = 0, high = along.length - 1;
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (along[middle] <= position) low = middle; else high = middle;
  }
  const share = (position - along[low]) / (along[high] - along[low] || 1);
  return points[low].map((start, axis) => start + share * (points[high][axis] - start));
}

// Returns a label around a position on a line, or null where the line bends too much.
function labelAt(line, middle, width, measure) {
  const sign = pointAt(line, middle + width / 2)[0] >= pointAt(line, middle - width / 2)[0] ? 1 : -1;
  const at = (offset) => pointAt(line, middle + sign * (offset - width / 2));
  const steps = Math.ceil(width / RADIUS);
  const outline = Array.from({ length: steps + 1 }, (_, step) => at(width * step / steps));
  const [first, last] = [outline[0], outline.at(-1)], angle = direction(first, last);
  const stray = Math.max(...outline.map((point) => Math.abs(gap(first, point) * Math.sin(direction(first, point) - angle))));
  const label = { name: line.name, roadClass: line.roadClass, centre: at(width / 2), outline };
  const canBend = SEPARATE_LETTERS.test(line.name);
  if (stray < (canBend ? 1.5 : 4) && gap(first, last) > 0.97 * width) {
    return { ...label, pieces: [{ text: line.name, point: first.map((start, axis) => (start + last[axis]) / 2), angle }] };
  }
  if (!canBend) return null;
  let offset = 0;
  const pieces = [...line.name].map((text) => {
    const own = measure(text, line.roadClass), centre = (offset += own) - own / 2;
    return { text, point: at(centre), angle: direction(at(centre - 8), at(centre + 8)) };
  });
  const bends = pieces.slice(1).map((piece, index) => bend(piece.angle, pieces[index].angle));
  return Math.max(...bends) < MAX_BEND && bends.reduce((a, b) => a + b, 0) < MAX_TOTAL_BEND ? { ...label, pieces } : null;
}

// Returns a label moved across its direction.
function moveAside(label, pixels) {
  const angle = direction(label.outline[0], label.outline.at(-1));
  const move = ([x, y]) => [x + pixels * Math.sin(angle), y - pixels * Math.cos(angle)];
  return { ...label, outline: label.outline.map(move), pieces: label.pieces.map((piece) => ({ ...piece, point: move(piece.point) })) };
}

// Covered points in a grid. Each covers what is nearer than `reach`, which is at most a cell.
class Covered {
  #cells = new Map();

  constructor(reach) {
    this.reach = reach;
  }

  #key([x, y], right = 0, down = 0) {
    return (Math.floor(x / (2 * RADIUS)) + right) * 2 ** 25 + Math.floor(y / (2 * RADIUS)) + down;
  }

  add(point) {
    const key = this.#key(point);
    if (!this.#cells.get(key)?.push(point)) this.#cells.set(key, [point]);
  }

  addLine(start, end) {
    const steps = Math.ceil(gap(start, end) / 4) || 1;
    for (let step = 0; step <= steps; step++) this.add(start.map((from, axis) => from + (end[axis] - from) * step / steps));
  }

  has(point) {
    const isNear = (other) => gap(point, other) < this.reach;
    return [-1, 0, 1].some((right) => [-1, 0, 1].some((down) => this.#cells.get(this.#key(point, right, down))?.some(isNear)));
  }
}

// Returns labels that lie wholly within `bounds`, and touch neither each other nor the segments in
// `obstacles`: those of `earlier` that still fit, and then new ones, main roads first.
// `measure(text, roadClass)` gives a text's width.
export function placeLabels(roads, { bounds, obstacles, measure, earlier }) {
  const covered = new Covered(2 * RADIUS), blocked = new Covered(CLEARANCE), labels = [], centres = new Map();
  for (const ends of obstacles) {
    const inside = L.LineUtil.clipSegment(...ends, bounds);
    if (inside) blocked.addLine(...inside.map(({ x, y }) => [x, y]));
  }
  const isFree = (point) => bounds.contains(point) && !covered.has(point);
  const repeats = (name, point) => centres.get(name)?.some((centre) => gap(centre, point) < SAME_NAME_GAP);
  const isClear = ({ outline }) => !outline.some((point) => blocked.has(point));
  function tryToAdd(onRoad) {
    if (!onRoad) return;
    const label = isClear(onRoad) ? onRoad : [ASIDE, -ASIDE].map((pixels) => moveAside(onRoad, pixels)).find(isClear);
    if (!label?.outline.every(isFree)) return;
    labels.push({ ...label, onRoad });
    centres.set(label.name, [...centres.get(label.name) ?? [], label.centre]);
    for (const point of label.outline) covered.add(point);
  }
  for (const { onRoad } of earlier) tryToAdd(onRoad);
  for (const line of joinRoads(roads).sort((a, b) => a.roadClass - b.roadClass || b.length - a.length)) {
    const width = measure(line.name, line.roadClass), room = (line.length - width) / 2;
    for (let shift = 0; shift <= room; shift += STEP) {
      for (const middle of [line.length / 2 + shift, line.length / 2 - shift]) {
        const point = pointAt(line, middle);
        if (isFree(point) && !repeats(line.name, point)) tryToAdd(labelAt(line, middle, width, measure));
      }
    }
  }
  return labels;
}
