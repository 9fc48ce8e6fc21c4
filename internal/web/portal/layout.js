// Gives each node a place in the unit square: by geography where most nodes
// have coordinates, and by the shape of the graph otherwise.

/** @import {NetworkNode, Substrate} from './types.js' */
/** @typedef {{x: number, y: number}} Point */

/** Keeps the layout of the largest substrate near a second. */
const maxPairs = 100_000;

/** @param {Substrate} substrate @returns {Point[]} in the order of the nodes */
export function layOut({nodes, links = []}) {
  const index = new Map(nodes.map((node, i) => [node.id, i]));
  /** @type {number[][]} */
  const neighbours = nodes.map(() => []);
  for (const link of links) {
    const a = index.get(link.a) ?? 0, b = index.get(link.b) ?? 0;
    neighbours[a].push(b);
    neighbours[b].push(a);
  }
  const places = new Set(nodes.filter(located).map(node => `${node.lat} ${node.lon}`));
  const geographic = places.size > 1 && nodes.filter(located).length * 2 >= nodes.length;
  const points = geographic ? byGeography(nodes, neighbours) : byStress(neighbours);
  normalise(points);
  separate(points, Math.min(0.05, 0.3 / Math.sqrt(nodes.length)));
  normalise(points);
  return points;
}

/** @param {NetworkNode} node */
const located = node => node.lat !== undefined && node.lon !== undefined;

/** @param {number[]} values */
const mean = values => values.reduce((sum, value) => sum + value, 0) / values.length;

/** @param {number[]} values */
const span = values => Math.max(...values) - Math.min(...values);

/** @param {NetworkNode[]} nodes @param {number[][]} neighbours */
function byGeography(nodes, neighbours) {
  const known = nodes.filter(located);
  const squeeze = Math.cos(mean(known.map(node => node.lat ?? 0)) * Math.PI / 180);
  const longitudes = known.map(node => node.lon ?? 0);
  // A network across the Pacific is narrower with the map cut at Greenwich.
  const cut = span(longitudes.map(lon => (lon + 360) % 360)) < span(longitudes) - 1 ? 360 : 0;
  /** @param {NetworkNode} node */
  const project = ({lat = 0, lon = 0}) => ({x: (lon < 0 ? lon + cut : lon) * squeeze, y: -lat});
  const middle = centre(known.map(project));
  const points = nodes.map(node => located(node) ? project(node) : middle);
  for (let round = 0; round < 40; round++) {
    nodes.forEach((node, i) => {
      if (!located(node) && neighbours[i].length > 0) points[i] = centre(neighbours[i].map(j => points[j]));
    });
  }
  return points.map(point => ({...point}));
}

/** @param {Point[]} points */
const centre = points => ({x: mean(points.map(p => p.x)), y: mean(points.map(p => p.y))});

/**
 * Moves pairs of nodes towards their distance in hops, with a shrinking step (stress
 * minimisation by stochastic gradient descent). Large graphs measure from a sample of nodes.
 * @param {number[][]} neighbours
 */
function byStress(neighbours) {
  const n = neighbours.length, random = seeded();
  /** @type {[number, number, number][]} */
  const pairs = [];
  neighbours.forEach((near, a) => near.forEach(b => a < b && pairs.push([a, b, 1])));
  const stride = Math.ceil(n * n / 2 / maxPairs);
  let diameter = 1;
  for (let a = 0; a < n; a += stride) {
    const hops = hopsFrom(a, neighbours);
    diameter = Math.max(diameter, ...hops);
    hops.forEach((distance, b) => {
      if (b !== a && distance !== 1 && (b > a || b % stride !== 0)) pairs.push([a, b, distance]);
    });
  }
  for (let i = pairs.length - 1; i > 0; i--) {
    const j = Math.floor(random() * (i + 1));
    [pairs[i], pairs[j]] = [pairs[j], pairs[i]];
  }
  const points = neighbours.map(() => ({x: random(), y: random()}));
  const rounds = 30, firstStep = diameter ** 2, lastStep = 0.05, betweenIslands = diameter * 0.7 + 1;
  for (let round = 0; round < rounds; round++) {
    const step = firstStep * (lastStep / firstStep) ** (round / (rounds - 1));
    for (const [a, b, hops] of pairs) {
      const distance = hops < 0 ? betweenIslands : hops;
      pull(points[a], points[b], distance, Math.min(1, step / distance ** 2));
    }
  }
  return widthwise(points);
}

/** @param {number} start @param {number[][]} neighbours @returns {number[]} -1 where there is no path */
function hopsFrom(start, neighbours) {
  const hops = neighbours.map(() => -1), queue = [start];
  hops[start] = 0;
  for (const at of queue) {
    for (const next of neighbours[at]) {
      if (hops[next] < 0) {
        hops[next] = hops[at] + 1;
        queue.push(next);
      }
    }
  }
  return hops;
}

/** Moves two points a share of the way to a distance. @param {Point} p @param {Point} q @param {number} distance @param {number} share */
function pull(p, q, distance, share) {
  const dx = p.x - q.x, dy = p.y - q.y, now = Math.sqrt(dx * dx + dy * dy) || 1e-9;
  const move = share * (now - distance) / now / 2;
  p.x -= dx * move;
  p.y -= dy * move;
  q.x += dx * move;
  q.y += dy * move;
}

/** Turns the points so that their longest axis lies across the screen. @param {Point[]} points */
function widthwise(points) {
  const {x, y} = centre(points);
  const angle = Math.atan2(2 * mean(points.map(p => (p.x - x) * (p.y - y))), mean(points.map(p => (p.x - x) ** 2 - (p.y - y) ** 2))) / 2;
  const cos = Math.cos(angle), sin = Math.sin(angle);
  return points.map(p => ({x: p.x * cos + p.y * sin, y: p.y * cos - p.x * sin}));
}

/** Pushes apart nodes that would hide each other, such as several in one city. @param {Point[]} points @param {number} gap */
function separate(points, gap) {
  const random = seeded();
  for (const point of points) {
    point.x += random() * gap / 100;
    point.y += random() * gap / 100;
  }
  for (let round = 0; round < 20; round++) {
    const sorted = [...points].sort((p, q) => p.x - q.x);
    sorted.forEach((p, i) => {
      for (let j = i + 1; j < sorted.length && sorted[j].x - p.x < gap; j++) {
        if (Math.hypot(p.x - sorted[j].x, p.y - sorted[j].y) < gap) pull(p, sorted[j], gap, 1);
      }
    });
  }
}

/** @param {Point[]} points */
function normalise(points) {
  const xs = points.map(p => p.x), ys = points.map(p => p.y);
  const left = Math.min(...xs), top = Math.min(...ys), size = Math.max(span(xs), span(ys)) || 1;
  for (const point of points) {
    point.x = (point.x - left) / size;
    point.y = (point.y - top) / size;
  }
}

/** A fixed sequence, so that a network looks the same on each visit. */
function seeded() {
  let state = 1;
  return () => (state = state * 48271 % 2147483647) / 2147483647;
}
