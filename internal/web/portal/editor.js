// The dialog that edits a data centre or a link. Nothing is changed before its effects have been shown.

import * as api from './api.js';
import {amount, byId, countOf, fieldOf, html, messageOf, offer} from './dom.js';
import {describeSites} from './state.js';
import {labelOf} from './usage.js';

/** @import {Edit, Edited, Move, Place, Snapshot} from './types.js' */
/** @typedef {{key: string, label: string, value: boolean | number}} Field */

const maxListed = 50;

export class SubstrateEditor {
  /** @type {HTMLDialogElement} */
  #dialog = byId('editor');
  /** @type {HTMLFormElement} */
  #form = byId('edit');
  /** @type {Snapshot | null} */
  #snapshot = null;
  /** @type {Map<string, {label: string, place: Place, fields: Field[]}>} by the value of its option */
  #places = new Map();
  /** Rises with each change to the form, so that a late preview is not taken for the present one. */
  #version = 0;
  #onEdited;

  /** @param {(preview: Edited) => void} onEdited */
  constructor(onEdited) {
    this.#onEdited = onEdited;
    fieldOf(this.#form, 'place').onchange = () => this.#showFields();
    this.#form.oninput = () => this.#showOutcome([]);
    this.#form.onsubmit = event => {
      event.preventDefault();
      this.#preview();
    };
    byId('edit-cancel').onclick = () => this.#dialog.close();
  }

  /** @param {Snapshot} snapshot */
  showSubstrate(snapshot) {
    this.#snapshot = snapshot;
  }

  /** @param {Place} [place] @param {boolean} fail whether to start from a preview of its failure */
  open(place, fail = false) {
    if (!this.#snapshot) return;
    this.#places = new Map(placesOf(this.#snapshot).map(each => [keyOf(each.place), each]));
    const select = fieldOf(this.#form, 'place'), options = [...this.#places].map(([key, {label}]) => [key, label]);
    if (options.length === 0) return;
    offer(select, options, options[0][0]);
    const known = place && this.#places.has(keyOf(place));
    if (known) select.value = keyOf(place);
    this.#showFields();
    this.#dialog.showModal();
    if (!known) return;
    const down = fieldOf(this.#form, 'down');
    down.focus();
    if (!fail || down.checked) return;
    down.checked = true;
    this.#preview();
  }

  get #chosen() {
    return this.#places.get(fieldOf(this.#form, 'place').value);
  }

  #showFields() {
    byId('edit-fields').replaceChildren(...(this.#chosen?.fields ?? []).map(({key, label, value}) => typeof value === 'boolean'
      ? html('label', {class: 'check wide'}, Object.assign(html('input', {name: key, type: 'checkbox'}), {checked: value}), label)
      : html('label', {}, label, html('input', {name: key, value, inputmode: 'decimal'}))));
    this.#showOutcome([]);
  }

  /** Only what the user changed is sent, so that what others changed meanwhile stays. @returns {Edit} */
  #read() {
    const chosen = this.#chosen;
    const changed = (chosen?.fields ?? []).flatMap(({key, label, value}) => {
      const input = fieldOf(this.#form, key), text = typeof value === 'boolean' ? String(input.checked) : input.value.trim();
      if (text === '') throw new Error(`${label} needs a number.`);
      return text === String(value) ? [] : [[key, text]];
    });
    if (!chosen || changed.length === 0) throw new Error('Change a value first.');
    return {...chosen.place, set: Object.fromEntries(changed)};
  }

  async #preview(notice = '') {
    this.#showOutcome([html('p', {}, 'Working out what would follow…')]);
    const version = this.#version;
    try {
      const edit = this.#read(), preview = await api.previewEdit(edit);
      if (version !== this.#version) return;
      this.#showOutcome(describe(preview, this.#snapshot?.policy.relocate ?? false), notice);
      if (preview.changes.length > 0) Object.assign(byId('edit-confirm'), {hidden: false, onclick: () => this.#confirm(edit, preview)});
      byId('edit-outcome').focus();
    } catch (error) {
      if (version === this.#version) this.#showOutcome([], messageOf(error));
    }
  }

  /** @param {Edit} edit @param {Edited} preview */
  async #confirm(edit, preview) {
    this.#showOutcome([html('p', {}, 'Storing the edit…')]);
    byId('edit-outcome').focus();
    try {
      await api.edit(edit, preview.revision);
      this.#dialog.close();
      this.#onEdited(preview);
    } catch (error) {
      if (error instanceof api.Refusal && error.status === 409) this.#preview('Someone else has changed the substrate, so this edit was not stored. It would now do this:');
      else this.#showOutcome([], messageOf(error));
    }
  }

  /** @param {HTMLElement[]} parts */
  #showOutcome(parts, problem = '') {
    this.#version++;
    byId('edit-confirm').hidden = true;
    byId('edit-problem').textContent = problem;
    byId('edit-outcome').replaceChildren(...parts);
  }
}

/** @param {Place} place */
const keyOf = place => JSON.stringify(place.node ?? [...place.link].sort());

/** @param {Snapshot} snapshot @returns {{label: string, place: Place, fields: Field[]}[]} */
function placesOf({substrate: {nodes, links = []}}) {
  const sites = nodes.flatMap(({id, dc}) => dc ? {
    label: labelOf(id, dc), place: {node: id}, fields: [
      {key: 'down', label: 'Down: its VNFs have failed', value: dc.down ?? false},
      {key: 'draining', label: 'Draining: it takes no new VNFs', value: dc.draining ?? false},
      {key: 'price', label: 'Price of a unit', value: dc.price},
      ...Object.entries(dc.capacity).map(([resource, value]) => ({key: `capacity.${resource}`, label: `Capacity, ${resource}`, value})),
      ...Object.entries(dc.resource_prices ?? {}).map(([resource, value]) => ({key: `resource_prices.${resource}`, label: `Price of ${resource}`, value})),
    ]} : []);
  return [...sites, ...links.map(link => ({
    label: labelOf(`${link.a} – ${link.b}`, link), place: {link: [link.a, link.b]}, fields: [
      {key: 'down', label: 'Down: it carries no traffic', value: link.down ?? false},
      {key: 'bandwidth_mbps', label: 'Bandwidth, Mbit/s', value: link.bandwidth_mbps},
      {key: 'latency_ms', label: 'Latency, ms', value: link.latency_ms},
      {key: 'price', label: 'Price of a Mbit/s', value: link.price ?? 0},
    ]}))];
}

/** @param {Edited} preview @param {boolean} relocate */
function describe({changes, affected, moves = []}, relocate) {
  if (changes.length === 0) return [html('p', {}, 'The substrate has these values already.')];
  const fates = new Map(affected.map(({request_id: id, causes}) => [id, causes.join('; ')]));
  for (const move of moves) fates.set(move.request_id, describeMove(move));
  const moved = moves.filter(move => move.to).length, stuck = moves.length - moved;
  const verdict = fates.size === 0 ? 'No live reservation would break or move.'
    : relocate ? `${countOf(moved, 'reservation')} would move${stuck > 0 ? `, and ${amount(stuck)} would stay broken with nowhere to go` : ''}.`
      : `${countOf(fates.size, 'reservation')} would be broken. None would move, as the policy has no relocate.`;
  return [
    html('ul', {class: 'pairs'}, ...changes.map(({field = '', from = 'none', to = 'none'}) => html('li', {}, html('b', {}, field), `${from} → ${to}`))),
    html('h3', {}, verdict),
    html('ul', {class: 'pairs'}, ...[...fates].slice(0, maxListed).map(([id, fate]) => html('li', {}, html('b', {}, id), fate))),
    ...fates.size > maxListed ? [html('p', {}, `and ${amount(fates.size - maxListed)} more`)] : [],
  ];
}

/** @param {Move} move */
function describeMove({from, to}) {
  if (!to) return 'nowhere to go';
  /** @param {string} _ @param {number} i */
  const moves = (_, i) => from[i] !== to[i];
  return from.some(moves) ? `${describeSites(from.filter(moves))} → ${describeSites(to.filter(moves))}` : 'new routes; its VNFs stay';
}
