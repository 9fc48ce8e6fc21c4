// Places names beside nodes, and leaves out those for which there is no room.

import {svg} from './dom.js';

/**
 * A node on the screen, in pixels. `role` is what it does for the chosen service, and
 * `bearings` are the angles at which lines leave it.
 * @typedef {{x: number, y: number, radius: number, name: string, site: boolean, role: string, bearings: number[]}} Mark
 * @typedef {{left: number, top: number, width: number, height: number}} Box
 */

const lineHeight = 14;
const lineCharacters = 24;
/** A role is a list of VNFs, which the card has in full. */
const maxRoleLines = 3;
const maxPlainLabels = 120;

/** @param {Box} a @param {Box} b */
const overlap = (a, b) => a.left < b.left + b.width && b.left < a.left + a.width && a.top < b.top + b.height && b.top < a.top + a.height;

/** Each match is a line: as many whole words as fit, or else the start of a long one. */
const linePattern = new RegExp(`\\S.{0,${lineCharacters - 1}}(?:(?=\\s|$)|(?<=[-_]))|\\S.{0,${lineCharacters - 1}}`, 'gu');

/** @param {string} text @returns {string[]} */
function wrap(text, most = Infinity) {
  const lines = text.match(linePattern) ?? [];
  return lines.length > most ? [...lines.slice(0, most - 1), `${lines[most - 1]} …`] : lines;
}

/** @param {Mark[]} marks @param {number} width @param {number} height @param {Box[]} covered by the legend and the buttons @returns {SVGTextElement[]} */
export function labelsFor(marks, width, height, covered) {
  const visible = marks.filter(({x, y}) => x > 0 && x < width && y > 0 && y < height);
  const crowded = visible.length > maxPlainLabels;
  const named = visible.filter(mark => mark.role || mark.site || !crowded);
  /** @type {Box[]} */
  const taken = named.map(({x, y, radius}) => ({left: x - 0.8 * radius, top: y - 0.8 * radius, width: 1.6 * radius, height: 1.6 * radius}));
  named.sort((a, b) => Number(b.role !== '') - Number(a.role !== '') || Number(b.site) - Number(a.site));
  return named.flatMap(mark => {
    const {role} = mark, bold = mark.site || role;
    const lines = [
      ...wrap(mark.name).map(text => ({text, kind: bold ? 'label site' : 'label', width: text.length * (bold ? 7.6 : 6.4)})),
      ...wrap(role, maxRoleLines).map(text => ({text, kind: 'label role', width: text.length * 6.4})),
    ];
    const places = placesAround(mark, Math.max(0, ...lines.map(line => line.width)), lineHeight * lines.length)
      .filter(box => box.left > 0 && box.left + box.width < width && box.top > 0 && box.top + box.height < height && !covered.some(cover => overlap(box, cover)));
    const box = places.find(place => !taken.some(other => overlap(place, other))) ?? (role ? places[0] : undefined);
    if (!box) return [];
    taken.push(box);
    const at = {x: box.left + box.width * box.align, 'text-anchor': ['start', 'middle', 'end'][box.align * 2]};
    return lines.map(({text, kind}, i) => svg('text', {...at, y: box.top + 11 + i * lineHeight, class: kind}, text));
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
