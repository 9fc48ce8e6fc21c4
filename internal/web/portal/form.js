// The form that submits a request, from fields or from text, or tries one without booking it.

import * as api from './api.js';
import {byId, fieldOf, html, messageOf, offer, press} from './dom.js';
import {offerLabels, rulesIn} from './rules.js';
import {amended, format, starter} from './text.js';

/** @import {Amounts, Decision, Entry, NumberField, PlacementRequest, Preset, Snapshot, Suggestion} from './types.js' */

/** @type {NumberField[]} */
const numberFields = ['bandwidth_mbps', 'return_mbps', 'max_latency_ms', 'max_jitter_ms', 'max_cost', 'duration_s', 'wait_s'];

export class RequestForm {
  /** @type {HTMLFormElement} */
  #form = byId('request');
  /** @type {Map<string, HTMLInputElement>} */
  #demands = new Map();
  /** @type {Map<string, PlacementRequest>} sent and not yet decided */
  #awaited = new Map();
  /** @type {WeakSet<PlacementRequest>} those that were read from the text */
  #written = new WeakSet();
  /** @type {HTMLSelectElement[]} */
  #labelLists = [byId('require-labels'), byId('avoid-labels')];
  #starter = '';
  #onShow;
  #onDecision;

  /** @param {(entry: Entry & {decision: Decision}) => void} onDecision @param {(entry: Entry) => void} onShow for a dry run, or a request that waits */
  constructor(onDecision, onShow) {
    this.#onDecision = onDecision;
    this.#onShow = onShow;
    this.#field('chain').oninput = () => press(byId('presets'), null);
    for (const button of byId('modes').querySelectorAll('button')) button.onclick = () => this.#setMode(button.value === 'text');
    this.#form.onsubmit = event => {
      event.preventDefault();
      const sending = event.submitter?.id === 'plan' ? this.#dryRun() : this.#submit();
      sending.catch(error => this.#say(messageOf(error), 'problem'));
    };
    api.presets().then(presets => this.#offer(presets), error => this.#say(messageOf(error), 'problem'));
  }

  /** Offers the substrate's own names, and keeps the choices that it still has. @param {Snapshot} snapshot */
  showSubstrate({substrate, policy}) {
    const ids = substrate.nodes.map(node => node.id).sort((a, b) => a.localeCompare(b, undefined, {numeric: true}));
    const sites = substrate.nodes.flatMap(node => node.dc ?? []);
    const levels = Object.keys(policy.priorities);
    this.#choices('source', ids, ids[0]);
    this.#choices('destination', ids, ids[ids.length - 1]);
    this.#choices('priority', levels, levels.includes('best_effort') ? 'best_effort' : levels[0]);
    this.#choices('prefer', [...new Set(['cost', 'carbon', 'latency', ...sites.flatMap(dc => Object.keys(dc.scores ?? {}))])], 'cost');
    for (const select of this.#labelLists) offerLabels(select, sites);

    const resources = [...new Set(sites.flatMap(dc => Object.keys(dc.capacity)))];
    const usual = resources.includes('cpu') ? 'cpu' : resources[0];
    this.#demands = new Map(resources.map(resource => [resource,
      this.#demands.get(resource) ?? html('input', {type: 'number', min: 0, step: 'any', placeholder: '0', value: resource === usual ? 1 : ''})]));
    byId('demands').replaceChildren(...[...this.#demands].map(([resource, input]) => html('label', {}, `${resource} for each VNF`, input)));
    const untouched = this.#field('text').value === this.#starter;
    this.#starter = starter(ids[0], ids[ids.length - 1], usual ?? 'cpu');
    if (untouched) this.#field('text').value = this.#starter;
    this.#form.querySelector('fieldset')?.removeAttribute('disabled');
  }

  /** An id is decided once, so only a dry run keeps its own. @param {Suggestion} suggestion @param {Entry} entry */
  adopt({field, value}, {request, dryRun}) {
    if (!request) return;
    this.#setMode(this.#written.has(request));
    if (this.#written.has(request)) {
      const id = dryRun && !request.id.startsWith(api.idPrefix) ? request.id : undefined;
      this.#field('text').value = format({...amended(request, {field, value}), id});
      this.#say(`The request now has ${field} ${value}.`);
      return;
    }
    if (!dryRun) this.#field('request_id').value = '';
    const input = this.#field(field);
    input.value = String(value);
    input.closest('details')?.setAttribute('open', '');
    input.focus();
  }

  /** Takes a decision if the form is waiting for it; the answer and the event stream race to bring it. @param {Decision} decision */
  settle(decision) {
    const request = this.#awaited.get(decision.request_id);
    if (!request) return;
    this.#awaited.delete(decision.request_id);
    this.#say('');
    this.#onDecision({id: request.id, decision, request});
  }

  async #submit() {
    const request = await this.#read();
    this.#awaited.set(request.id, request);
    this.#say(`Waiting for the decision on ${request.id}…`);
    try {
      const decision = await api.place(request);
      if (decision) this.settle(decision);
      else if (this.#awaited.has(request.id)) this.#onShow({id: request.id, request});
    } catch (error) {
      this.#awaited.delete(request.id);
      throw error;
    }
  }

  async #dryRun() {
    const request = await this.#read();
    this.#say('');
    this.#onShow({id: request.id, decision: await api.plan(request), request, dryRun: true});
  }

  /** A hidden part is disabled too, or its fields would be validated. @param {boolean} text */
  #setMode(text) {
    press(byId('modes'), byId('modes').children[Number(text)]);
    Object.assign(byId('chain-fields'), {hidden: text, disabled: text});
    Object.assign(byId('text-fields'), {hidden: !text, disabled: !text});
    this.#say('');
  }

  /** @returns {Promise<PlacementRequest>} */
  async #read() {
    const id = api.freshID();
    if (!byId('text-fields').hidden) {
      const request = await api.read(this.#field('text').value, id);
      this.#written.add(request);
      return request;
    }
    /** @type {Amounts} */
    const demand = Object.fromEntries([...this.#demands].filter(([, input]) => input.value !== '').map(([name, input]) => [name, input.valueAsNumber]));
    const filled = numberFields.filter(name => this.#field(name).value !== '');
    return {
      id: this.#field('request_id').value.trim() || id,
      priority: this.#field('priority').value,
      source: this.#field('source').value,
      destination: this.#field('destination').value,
      chain: this.#field('chain').value.split(/[\s,]+/).filter(Boolean).map(type => ({type, demand})),
      fast_setup: this.#field('fast_setup').checked,
      preferences: {[this.#field('prefer').value]: 1},
      ...Object.fromEntries(this.#labelLists.map(select => [select.name, rulesIn(select)])),
      ...Object.fromEntries(filled.map(name => [name, this.#field(name).valueAsNumber])),
    };
  }

  /** @param {Preset[]} presets */
  #offer(presets) {
    const group = byId('presets');
    const uses = presets.map(preset => {
      const button = group.appendChild(html('button', {type: 'button'}, preset.name));
      const use = () => {
        press(group, button);
        this.#field('chain').value = preset.chain.join(' ');
        this.#field('bandwidth_mbps').value = String(preset.bandwidth_mbps);
        this.#field('max_latency_ms').value = String(preset.max_latency_ms);
      };
      button.onclick = use;
      return use;
    });
    uses[0]();
  }

  /** @param {string} name @param {string[]} values @param {string} usual */
  #choices(name, values, usual) {
    offer(this.#field(name), values.map(value => [value, value]), usual);
  }

  /** @param {string} name */
  #field(name) {
    return fieldOf(this.#form, name);
  }

  /** @param {string} text */
  #say(text, kind = '') {
    Object.assign(byId('form-message'), {textContent: text, className: kind});
  }
}
