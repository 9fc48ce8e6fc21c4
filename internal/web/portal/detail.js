// What the card says of a request: its routes and events, why it waits, or why it was rejected and what would fit.

import {amount, html, timeOf} from './dom.js';
import {describeRules} from './rules.js';
import {placedOf, serviceOf} from './service.js';
import {describeEvent, faultsOf, stateOf} from './state.js';
import {pairOf} from './usage.js';

/** @import {Hop} from './service.js' */
/** @import {Entry, Rejection, Reservation, Snapshot, Suggestion} from './types.js' */
/** @typedef {{open: (id: string) => void, adopt: (suggestion: Suggestion, entry: Entry) => void, point: (hop: number | null) => void}} Actions */

const maxEvents = 100;

/** @param {Entry} entry @param {Snapshot | null} snapshot @param {Actions} actions @returns {HTMLElement[]} */
export function detailOf(entry, snapshot, actions) {
  const {decision, reservation, story} = entry, request = story?.request ?? entry.request;
  const metadata = Object.entries((reservation ?? decision ?? request)?.metadata ?? {});
  const preempts = reservation?.preempts ?? (decision?.accepted ? decision.preempts : undefined);
  return [
    ...faultsOf(entry).map(fault => html('p', {class: 'fault'}, fault)),
    ...(decision?.warnings ?? []).map(warning => html('p', {class: 'warning'}, html('b', {}, 'Warning: '), warning)),
    ...standing(entry).map(text => html('p', {}, text)),
    ...references('Updates', [(decision ?? request)?.updates ?? []].flat(), actions),
    ...references('Evicted for', [reservation?.preempted_by ?? []].flat(), actions),
    ...references(entry.dryRun ? 'Would evict' : 'Evicted', preempts ?? [], actions),
    ...decision && !decision.accepted ? rejection(decision, entry.request && (suggestion => actions.adopt(suggestion, entry))) : placement(entry, snapshot, actions),
    ...section('Labels', describeRules(request)),
    ...section('Metadata', metadata),
    ...history(story?.events ?? []),
  ];
}

/** What the state means, where the word alone would not say. @param {Entry} entry @returns {string[]} */
function standing(entry) {
  const {decision, story} = entry, state = stateOf(entry);
  if (state === 'queued') return ['It is stored, and waits for a worker.'];
  if (state === 'parked') return [`It waits for room${story?.wait_until ? ` until ${timeOf(story.wait_until)}` : ''}.`];
  if (state === 'planned') return ['Nothing was booked.'];
  if (state === 'applied') return [decision?.detail ?? 'Nothing is booked under this id.'];
  return ['released', 'expired', 'evicted', 'ended'].includes(state) ? ['It has ended, and nothing is booked.'] : [];
}

/** @param {string} title @param {string[]} ids of other requests @param {Actions} actions */
const references = (title, ids, actions) => ids.length === 0 ? [] : [html('p', {}, title,
  ...ids.flatMap(id => [' ', Object.assign(html('button', {class: 'reference'}, id), {onclick: () => actions.open(id)})]))];

/** @param {string} title @param {string[][]} pairs */
const section = (title, pairs) => pairs.length === 0 ? [] : [html('div', {'data-part': title}, html('h3', {}, title),
  html('ul', {class: 'pairs'}, ...pairs.map(([name, value]) => html('li', {}, html('b', {}, name), value))))];

/** @param {Reservation[]} events */
const history = events => section(events.length > maxEvents ? `The last ${maxEvents} of ${amount(events.length)} events` : 'Events, latest first',
  events.slice(-maxEvents).reverse().map(event => [timeOf(event.at), describeEvent(event)]));

/** An event has no cost, so after an update only the first one is known. @param {Entry} entry @param {Snapshot | null} snapshot */
function figuresOf(entry, snapshot) {
  const {decision, reservation} = entry, figures = [['Latency', `${amount(placedOf(entry)?.latencyMS ?? 0)} ms`]];
  if (!decision?.accepted) return figures;
  const {cost = 0, preference = 0} = decision;
  if (reservation?.revision) return [...figures, ['First cost', amount(cost)], ['Revision', amount(reservation.revision)]];
  const graded = preference > 0 || !['cheapest', 'balanced'].includes(snapshot?.policy.strategy ?? '');
  return [...figures, ['Cost', amount(cost)], ...graded ? [['Preference', amount(preference)]] : []];
}

/** @param {Entry} entry @param {Snapshot | null} snapshot @param {Actions} actions */
function placement(entry, snapshot, actions) {
  const {chain, stops, hops} = serviceOf(entry);
  if (stops.length === 0) return [];
  /** @type {HTMLElement[]} */
  const parts = [
    html('dl', {}, ...figuresOf(entry, snapshot).map(([name, value]) => html('div', {}, html('dt', {}, name), html('dd', {}, value)))),
    html('ol', {class: chain ? 'stops' : 'stops apart'}, ...stops.map(({node, ends, vnfs, via}) => html('li', {class: vnfs.length > 0 ? 'hosts' : ''},
      html('b', {}, node),
      ...vnfs.map(name => html('span', {class: 'vnf'}, name)),
      html('small', {}, ends.join(' and ')),
      html('small', {class: 'via', title: via.join(', ')}, via.length > 0 ? `via ${abridged(via).join(', ')}` : '')))),
  ];
  const traffic = [...new Set(hops.map(describeTraffic))].filter(Boolean).join('; '), linkCost = costOf(hops, snapshot);
  if (chain && traffic) parts.push(html('small', {}, `Traffic: ${traffic}`));
  if (linkCost > 0) parts.push(html('small', {}, `Its routes cost ${amount(linkCost)} at the links' present prices.`));
  if (!chain && hops.length > 0) parts.push(html('ol', {class: 'hops', 'aria-label': 'Links'}, ...hops.map((hop, k) => hopRow(hop, k, actions.point))));
  const expiry = entry.reservation?.expires_at;
  if (entry.story?.request?.pinned) parts.push(html('small', {}, 'Pinned: the service never moves its VNFs.'));
  if (expiry && ['live', 'broken'].includes(stateOf(entry))) parts.push(html('small', {}, `Expires ${timeOf(expiry)}`));
  return parts;
}

/** @param {string[]} nodes */
const abridged = nodes => nodes.length > 8 ? [...nodes.slice(0, 3), `${nodes.length - 6} more`, ...nodes.slice(-3)] : nodes;

/** @param {Hop} hop */
const describeTraffic = ({mbps, returnMbps}) => mbps + returnMbps > 0 ? `${amount(mbps)} Mbit/s${returnMbps > 0 ? `, ${amount(returnMbps)} back` : ''}` : '';

/** Pointing at the row picks its route out on the map. @param {Hop} hop @param {number} k @param {Actions['point']} point */
function hopRow(hop, k, point) {
  const {from, to, route, latencyMS} = hop;
  const row = html('li', {tabindex: 0},
    html('span', {}, from ? `${from} → ${to}` : `Link ${k}`), html('small', {}, describeTraffic(hop)),
    html('small', {title: route.join(', ')}, route.length > 1 ? abridged(route).join(' – ') : `within ${route[0]}`),
    html('small', {}, latencyMS ? `${amount(latencyMS)} ms` : ''));
  row.onpointerenter = row.onfocus = () => point(k);
  row.onpointerleave = row.onblur = () => point(null);
  return row;
}

/** @param {Hop[]} hops @param {Snapshot | null} snapshot */
function costOf(hops, snapshot) {
  const prices = new Map(snapshot?.substrate.links?.filter(link => link.price).map(link => [pairOf(link.a, link.b), link.price]));
  return hops.flatMap(({route, mbps, returnMbps}) => route.slice(1).map((to, i) => (prices.get(pairOf(route[i], to)) ?? 0) * (mbps + returnMbps)))
    .reduce((sum, cost) => sum + cost, 0);
}

/** @param {Rejection} decision @param {((suggestion: Suggestion) => void) | undefined} adopt */
function rejection({reason, detail = '', suggestions = [], removed = []}, adopt) {
  /** @type {HTMLElement[]} */
  const parts = [html('p', {}, html('b', {}, `${reason}: `), detail)];
  for (const suggestion of suggestions) {
    const line = html('p', {class: 'suggestion'}, `fits with ${suggestion.field} ${suggestion.value}`);
    if (adopt) {
      const button = html('button', {title: 'Put this value in the form'}, 'Use');
      button.onclick = () => adopt(suggestion);
      line.append(button);
    }
    parts.push(line);
  }
  return [...parts, ...section('Data centres removed, by rule', removed.map(({rule, dcs}) => [rule, String(dcs)]))];
}
