// The card for the chosen decision: its routes, or why it was rejected and what would fit.

import {release} from './api.js';
import {amount, byId, html, messageOf} from './dom.js';
import {serviceOf, stateOf} from './service.js';

/** @import {Hop} from './service.js' */
/** @import {Acceptance, Entry, Rejection, Snapshot, Suggestion} from './types.js' */
/** @typedef {{close: () => void, adopt: (suggestion: Suggestion, entry: Entry) => void, point: (hop: number | null) => void}} Actions */

/** @param {Entry | null} entry @param {Snapshot | null} snapshot @param {Actions} actions */
export function showDetail(entry, snapshot, actions) {
  const card = byId('detail');
  card.hidden = !entry;
  if (!entry) return;
  const {decision} = entry, state = stateOf(entry);
  const close = html('button', {class: 'close', 'aria-label': 'Close'}, '×');
  close.onclick = actions.close;
  card.dataset.state = state;
  card.replaceChildren(
    html('div', {class: 'heading'},
      html('h2', {}, entry.dryRun ? 'Dry run' : decision.request_id),
      html('span', {class: 'badge'}, {reserved: 'accepted', planned: 'would fit', rejected: 'rejected', released: 'released', expired: 'expired'}[state]),
      close),
    ...(decision.accepted ? acceptance(entry, decision, snapshot, actions) : rejection(decision, entry.request && (suggestion => actions.adopt(suggestion, entry)))));
}

/** @param {Entry} entry @param {Acceptance} decision @param {Snapshot | null} snapshot @param {Actions} actions */
function acceptance(entry, decision, snapshot, actions) {
  const {chain, stops, hops} = serviceOf(entry);
  const figures = [['Latency', `${amount(decision.latency_ms)} ms`], ['Cost', amount(decision.cost)]];
  if (decision.preference > 0 || !['cheapest', 'balanced'].includes(snapshot?.policy.strategy ?? '')) figures.push(['Preference', amount(decision.preference)]);
  /** @type {HTMLElement[]} */
  const parts = [
    html('dl', {}, ...figures.map(([name, value]) => html('div', {}, html('dt', {}, name), html('dd', {}, value)))),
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
  const {reservation} = entry, live = stateOf(entry) === 'reserved';
  if (entry.dryRun) parts.push(html('small', {}, 'Nothing was booked.'));
  if (reservation?.detail) parts.push(html('small', {}, reservation.detail));
  if (live && reservation?.expires_at) parts.push(html('small', {}, `Expires ${new Date(reservation.expires_at).toLocaleString()}`));
  if (live) parts.push(releaseButton(decision.request_id));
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
  /** @param {string} a @param {string} b */
  const pair = (a, b) => JSON.stringify([a, b].sort());
  const prices = new Map(snapshot?.substrate.links?.filter(link => link.price).map(link => [pair(link.a, link.b), link.price]));
  return hops.flatMap(({route, mbps, returnMbps}) => route.slice(1).map((to, i) => (prices.get(pair(route[i], to)) ?? 0) * (mbps + returnMbps)))
    .reduce((sum, cost) => sum + cost, 0);
}

/** The card is drawn again when the event of the release arrives. @param {string} id */
function releaseButton(id) {
  const button = html('button', {id: 'release'}, 'Release');
  button.onclick = async () => {
    button.disabled = true;
    try {
      await release(id);
      button.textContent = 'Releasing…';
    } catch (error) {
      button.disabled = false;
      button.before(html('p', {class: 'problem', role: 'alert'}, messageOf(error)));
    }
  };
  return button;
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
  if (removed.length > 0) {
    parts.push(html('div', {}, html('h3', {}, 'Data centres removed, by rule'),
      html('ul', {class: 'removed'}, ...removed.map(({rule, dcs}) => html('li', {}, rule, html('b', {}, String(dcs)))))));
  }
  return parts;
}
