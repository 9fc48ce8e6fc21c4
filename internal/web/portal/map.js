// Draws the network, its use and the chosen routes, and lets the user pan, zoom and pick what to edit.

import {amount, byId, setAttributes, svg} from './dom.js';
import {labelsFor} from './labels.js';
import {layOut} from './layout.js';
import {conditionOf, describeUse, labelOf, overShare, shareOf, showShare, useOf} from './usage.js';

/** @import {Link, NetworkNode, Place, Substrate, Usage} from './types.js' */
/** @import {Point} from './layout.js' */
/** @import {Service} from './service.js' */

const siteRadius = 19;
const margin = 56;
/** Layout units are stretched to this size, since browsers draw tiny shapes coarsely. */
const extent = 1000;
/** A press that travels further than this many pixels pans the map, and picks nothing. */
const clickSlack = 5;

export class NetworkMap {
  /** @type {SVGSVGElement} */
  #root = byId('map');
  #linkLayer = svg('g');
  #routeLayer = svg('g');
  #nodeLayer = svg('g');
  #labelLayer = svg('g');
  /** @type {Map<string, {node: NetworkNode, at: Point, element: SVGGElement, title: SVGTitleElement, percent: SVGTextElement}>} */
  #nodes = new Map();
  /** @type {{link: Link, element: SVGLineElement, title: SVGTitleElement}[]} */
  #links = [];
  /** @type {Map<string, string>} */
  #roles = new Map();
  /** @type {string[][]} */
  #lines = [];
  #zoom = 1;
  #pan = {x: 0, y: 0};
  #drawing = 0;
  #dragged = 0;
  #onPick;

  /** @param {(place: Place) => void} onPick */
  constructor(onPick) {
    this.#onPick = onPick;
    this.#root.append(this.#linkLayer, this.#routeLayer, this.#nodeLayer, this.#labelLayer);
    new ResizeObserver(() => this.#redraw()).observe(byId('map-panel'));
    this.#root.addEventListener('wheel', event => {
      event.preventDefault();
      const {left, top, width, height} = this.#root.getBoundingClientRect();
      this.#zoomBy(Math.exp(-event.deltaY / 400), event.clientX - left - width / 2, event.clientY - top - height / 2);
    }, {passive: false});
    this.#root.addEventListener('pointerdown', () => { this.#dragged = 0; });
    this.#root.addEventListener('pointermove', event => {
      if (event.buttons !== 1) return;
      this.#dragged += Math.hypot(event.movementX, event.movementY);
      this.#pan = {x: this.#pan.x + event.movementX, y: this.#pan.y + event.movementY};
      this.#redraw();
    });
    byId('zoom-in').onclick = () => this.#zoomBy(1.5);
    byId('zoom-out').onclick = () => this.#zoomBy(1 / 1.5);
    byId('zoom-fit').onclick = () => {
      this.#pan = {x: 0, y: 0};
      this.#zoomBy(1 / this.#zoom);
    };
  }

  /** @param {Substrate} substrate */
  showSubstrate(substrate) {
    const points = layOut(substrate);
    this.#nodes = new Map(substrate.nodes.map((node, i) => {
      const title = svg('title', {}, node.id), percent = svg('text', {class: 'percent'});
      const ring = {r: siteRadius - 4};
      /** @type {SVGElement[]} */
      const shapes = node.dc
        ? [svg('circle', {class: 'disc', r: siteRadius}), svg('circle', {class: 'track', ...ring}), svg('circle', {class: 'gauge', pathLength: 1, ...ring}), percent]
        : [svg('circle', {class: 'dot', r: 4})];
      const condition = conditionOf(node.dc ?? {});
      if (condition) shapes.push(condition === 'down' ? svg('path', {class: 'cross', d: 'M-6-6 6 6M6-6-6 6'}) : svg('circle', {class: 'fence', r: siteRadius + 2}));
      const element = svg('g', {class: `node ${condition}`}, title, svg('g', {class: 'mark'}, ...shapes));
      if (node.dc) this.#pickBy(element, {node: node.id});
      return [node.id, {node, at: {x: points[i].x * extent, y: points[i].y * extent}, element, title, percent}];
    }));
    this.#linkLayer.replaceChildren();
    this.#links = (substrate.links ?? []).map(link => {
      const [a, b] = this.#pointsOf([link.a, link.b]), title = svg('title'), ends = {x1: a.x, y1: a.y, x2: b.x, y2: b.y};
      const element = svg('line', {class: `link ${conditionOf(link)}`, ...ends});
      this.#pickBy(this.#linkLayer.appendChild(svg('g', {}, title, svg('line', {class: 'reach', ...ends}), element)), {link: [link.a, link.b]});
      return {link, title, element};
    });
    const sitesOnTop = [...this.#nodes.values()].sort((a, b) => Number(Boolean(a.node.dc)) - Number(Boolean(b.node.dc)));
    this.#nodeLayer.replaceChildren(...sitesOnTop.map(({element}) => element));
    this.#draw();
  }

  /** @param {SVGGElement} element @param {Place} place */
  #pickBy(element, place) {
    element.classList.add('editable');
    element.onclick = () => { if (this.#dragged <= clickSlack) this.#onPick(place); };
  }

  /** @param {Usage} usage */
  showUsage(usage) {
    for (const {node, element, title, percent} of this.#nodes.values()) {
      if (!node.dc) continue;
      const uses = useOf(node, usage), fullest = Math.max(0, ...uses.map(use => use.share));
      showShare(element, fullest);
      percent.textContent = fullest > overShare ? 'over' : fullest >= 0.995 ? 'full' : `${Math.round(fullest * 100)}%`;
      title.textContent = [labelOf(node.id, node.dc), ...uses.map(describeUse), `price ${amount(node.dc.price)}`].join('\n');
    }
    const booked = new Map((usage.links ?? []).map(use => [JSON.stringify([use.from, use.to]), use.bandwidth_mbps]));
    for (const {link, element, title} of this.#links) {
      const out = booked.get(JSON.stringify([link.a, link.b])) ?? 0, back = booked.get(JSON.stringify([link.b, link.a])) ?? 0;
      showShare(element, shareOf(Math.max(out, back), link.bandwidth_mbps));
      title.textContent = `${labelOf(`${link.a} – ${link.b}`, link)}\n${amount(link.latency_ms)} ms\n` +
        `${amount(out)} out and ${amount(back)} back, of ${amount(link.bandwidth_mbps)} Mbit/s${link.price ? `\nprice ${link.price} a Mbit/s` : ''}`;
    }
  }

  /** Draws a service's way through the network; an empty one clears it. @param {Service} service */
  showService({stops, lines}) {
    this.#roles = new Map();
    for (const {node, ends, vnfs} of stops) {
      this.#roles.set(node, [this.#roles.get(node), ...ends, ...vnfs].filter(Boolean).join(' · '));
    }
    this.#lines = lines;
    const passed = new Set([...lines.flat(), ...this.#roles.keys()]);
    for (const [id, {element}] of this.#nodes) {
      element.classList.toggle('on-route', passed.has(id));
      element.classList.toggle('stop', this.#roles.has(id));
      if (this.#roles.has(id)) this.#nodeLayer.append(element);
    }
    this.pickOut(null);
    this.#redraw();
  }

  /** Fades every line of the service but one, or none. @param {number | null} chosen */
  pickOut(chosen) {
    this.#routeLayer.replaceChildren(...['route', 'route-flow'].flatMap(name => this.#lines.flatMap((line, k) => {
      const faded = chosen !== null && k !== chosen, points = this.#pointsOf(line).map(({x, y}) => `${x},${y}`).join(' ');
      return faded && name === 'route-flow' ? [] : svg('polyline', {class: faded ? `${name} faded` : name, points});
    })));
  }

  /** Skips nodes that a later substrate has dropped. @param {string[]} ids */
  #pointsOf(ids) {
    return ids.flatMap(id => this.#nodes.get(id)?.at ?? []);
  }

  /** The angles at which lines leave each node. The route counts thrice, so that names keep off it most. */
  #bearings() {
    const route = this.#lines.flatMap(line => line.slice(1).map((id, i) => [line[i], id]));
    const bearings = new Map([...this.#nodes.keys()].map(id => [id, /** @type {number[]} */ ([])]));
    for (const ends of [...this.#links.map(({link}) => [link.a, link.b]), ...route, ...route]) {
      const [a, b] = this.#pointsOf(ends);
      if (!b) continue;
      bearings.get(ends[0])?.push(Math.atan2(b.y - a.y, b.x - a.x));
      bearings.get(ends[1])?.push(Math.atan2(a.y - b.y, a.x - b.x));
    }
    return bearings;
  }

  /** Zooms about a point, measured from the middle. @param {number} factor */
  #zoomBy(factor, x = 0, y = 0) {
    const zoom = Math.min(40, Math.max(0.5, this.#zoom * factor)), change = zoom / this.#zoom;
    this.#pan = {x: x + (this.#pan.x - x) * change, y: y + (this.#pan.y - y) * change};
    this.#zoom = zoom;
    this.#redraw();
  }

  #redraw() {
    cancelAnimationFrame(this.#drawing);
    this.#drawing = requestAnimationFrame(() => this.#draw());
  }

  /** Lines scale with the zoom; marks and names keep a size that can be read. */
  #draw() {
    const nodes = [...this.#nodes.values()], {width, height} = this.#root.getBoundingClientRect();
    if (nodes.length === 0 || width === 0) return;
    const right = Math.max(1, ...nodes.map(({at}) => at.x)), bottom = Math.max(1, ...nodes.map(({at}) => at.y));
    const inset = Math.min(margin, width / 12);
    const scale = this.#zoom * Math.max(0.01, Math.min((width - 2 * inset) / right, (height - 2 * margin - 16) / bottom));
    const left = (width - right * scale) / 2 + this.#pan.x, top = (height - 16 - bottom * scale) / 2 + this.#pan.y;
    for (const layer of [this.#linkLayer, this.#routeLayer]) setAttributes(layer, {transform: `translate(${left} ${top}) scale(${scale})`});

    const size = Math.min(1, Math.max(0.42, scale * extent / Math.sqrt(nodes.length) / 95));
    this.#root.style.setProperty('--size', size.toFixed(2));
    this.#root.classList.toggle('crowded', size < 0.8);
    const bearings = this.#bearings();
    const marks = nodes.map(({node, at, element}) => {
      const x = left + at.x * scale, y = top + at.y * scale;
      setAttributes(element, {transform: `translate(${x} ${y})`});
      const radius = size * (node.dc ? siteRadius + (node.dc.draining ? 3 : 0) : 6), role = this.#roles.get(node.id) ?? '';
      return {x, y, radius, role, name: labelOf(node.id, node.dc ?? {}), site: Boolean(node.dc), bearings: bearings.get(node.id) ?? []};
    });
    const covered = [byId('legend'), byId('zoom')].map(part => ({left: part.offsetLeft, top: part.offsetTop, width: part.offsetWidth, height: part.offsetHeight}));
    this.#labelLayer.replaceChildren(...labelsFor(marks, width, height, covered));
  }
}
