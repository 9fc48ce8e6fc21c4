// Places names beside nodes, and leaves out those for which there is no room.

import {svg} from './dom.js';

/**
 * A node on the screen, in pixels. `role` is what it does for the chosen service, and
 * `bearings` are the angles at which lines leave it.
 * @typedef {{x: number, y: number, radius: number, name: string, site: boolean, role: string, bearings: number[]}} Mark
 * @typedef {{left: number, top: number, width: number, height: number}} Box
 */

const lineHeight = 14;
const maxCharacters = 28;
const maxPlainLabels = 120;

/** @param {Box} a @param {Box} b */
const overlap = (a, b) => a.left < b.left + b.width && b.left < a.left + a.width && a.top < b.top + b.height && b.top < a.top + a.height;

/** @param {string} text */
const shorten = text => text.length > maxCharacters ? `${text.slice(0, maxCharacters - 1)}…` : text;

/** @param {Mark[]} marks @param {number} width @param {number} height @returns {SVGTextElement[]} */
export function labelsFor(marks, width, height) {
  const visible = marks.filter(({x, y}) => x > 0 && x < width && y > 0 && y < height);
  const crowded = visible.length > maxPlainLabels;
  const named = visible.filter(mark => mark.role || mark.site || !crowded);
  /** @type {Box[]} */
  const taken = named.map(({x, y, radius}) => ({left: x - 0.8 * radius, top: y - 0.8 * radius, width: 1.6 * radius, height: 1.6 * radius}));
  named.sort((a, b) => Number(b.role !== '') - Number(a.role !== '') || Number(b.site) - Number(a.site));
  return named.flatMap(mark => {
    const name = shorten(mark.name), role = shorten(mark.role);
    const places = placesAround(mark, Math.max(name.length * (mark.site || role ? 7.6 : 6.4), role.length * 6.4), lineHeight * (role ? 2 : 1))
      .filter(box => box.left > 0 && box.left + box.width < width);
    const box = places.find(place => !taken.some(other => overlap(place, other))) ?? (role ? places[0] : undefined);
    if (!box) return [];
    taken.push(box);
    const at = {x: box.left + box.width * box.align, 'text-anchor': ['start', 'middle', 'end'][box.align * 2]};
    const lines = [svg('text', {...at, y: box.top + 11, class: mark.site || role ? 'label site' : 'label'}, name)];
    if (role) lines.push(svg('text', {...at, y: box.top + 11 + lineHeight, class: 'label role'}, role));
    return lines;
  });
}

/** The sides of a node, as unit steps, in the order preferred. */
const sides = [[1, 0], [-1, 0], [0, 1], [0, -1], [1, -1], [1, 1], [-1, -1], [-1, 1]];

/** Lists the places beside a node, with those that hide the fewest links first. @param {Mark} mark @param {number} width @param {number} height */
function placesAround({x, y, radius, bearings}, width, height) {
  return sides.map(([dx, dy]) => {
    const gap = (radius + 4) / Math.hypot(dx, dy), align = (1 - dx) / 2;
    const hidden = bearings.filter(bearing => Math.cos(bearing - Math.atan2(dy, dx)) > (dx === 0 ? 0.4 : 0.85)).length;
    return {left: x + dx * gap - align * width, top: y + dy * gap - (1 - dy) / 2 * height, width, height, align, hidden};
  }).sort((a, b) => a.hidden - b.hidden);
}
