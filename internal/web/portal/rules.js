// A request's label rules: chosen in the form from the substrate's own labels, and worded for the card.

import {html} from './dom.js';

/** @import {DataCentre, LabelRules, PlacementRequest} from './types.js' */

/** Fills a multiple select with a group for each label, and keeps the choices that remain. @param {HTMLSelectElement} select @param {DataCentre[]} sites */
export function offerLabels(select, sites) {
  /** @type {Map<string, Set<string>>} */
  const labels = new Map();
  for (const [key, value] of sites.flatMap(dc => Object.entries(dc.labels ?? {}))) labels.set(key, (labels.get(key) ?? new Set()).add(value));
  const chosen = chosenIn(select);
  select.replaceChildren(...[...labels.keys()].sort().map(key => html('optgroup', {label: key}, ...[...labels.get(key) ?? []].sort().map(value =>
    Object.assign(html('option', {value, title: value}, value), {selected: chosen.get(key)?.includes(value) ?? false})))));
  select.closest('label')?.toggleAttribute('hidden', labels.size === 0);
}

/** @param {HTMLSelectElement} select */
function chosenIn(select) {
  /** @type {Map<string, string[]>} */
  const chosen = new Map();
  for (const option of select.selectedOptions) {
    const key = option.closest('optgroup')?.label ?? '';
    chosen.set(key, [...chosen.get(key) ?? [], option.value]);
  }
  return chosen;
}

/** @param {HTMLSelectElement} select @returns {LabelRules} */
export const rulesIn = select => Object.fromEntries(chosenIn(select));

/** @param {PlacementRequest | undefined} request @returns {string[][]} what each rule does, and its values */
export function describeRules(request) {
  /** @param {string} verb @param {LabelRules} rules @param {string} joint */
  const pairs = (verb, rules, joint) => Object.entries(rules).map(([key, values]) => [`${verb} ${key}`, [values].flat().join(joint)]);
  return [...pairs('requires', request?.require_labels ?? {}, ' or '), ...pairs('avoids', request?.avoid_labels ?? {}, ' and ')];
}
