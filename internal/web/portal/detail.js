// The card for the chosen decision: its route, or why it was rejected and what would fit.

import {release} from './api.js';
import {stateOf, stopsOf} from './chain.js';
import {amount, byId, html, messageOf} from './dom.js';

/** @import {Acceptance, Entry, Rejection, Suggestion} from './types.js' */
/** @typedef {{close: () => void, adopt: (suggestion: Suggestion) => void}} Actions */

/** @param {Entry | null} entry @param {Actions} actions */
export function showDetail(entry, actions) {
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
    ...(decision.accepted ? acceptance(entry, decision) : rejection(decision, entry.request && actions.adopt)));
}

/** @param {Entry} entry @param {Acceptance} decision */
function acceptance(entry, decision) {
  const figures = [['Latency', `${amount(decision.latency_ms)} ms`], ['Cost', amount(decision.cost)], ['Preference', amount(decision.preference)]];
  /** @type {HTMLElement[]} */
  const parts = [
    html('dl', {}, ...figures.map(([name, value]) => html('div', {}, html('dt', {}, name), html('dd', {}, value)))),
    html('ol', {class: 'stops'}, ...stopsOf(entry).map(({node, ends, vnfs, via}) => html('li', {class: vnfs.length > 0 ? 'hosts' : ''},
      html('b', {}, node),
      ...vnfs.map(type => html('span', {class: 'vnf'}, type)),
      html('small', {}, ends.join(' and ')),
      html('small', {class: 'via', title: via.join(', ')}, describeWay(via))))),
  ];
  const {reservation} = entry, live = stateOf(entry) === 'reserved';
  if (entry.dryRun) parts.push(html('small', {}, 'Nothing was booked.'));
  if (reservation?.detail) parts.push(html('small', {}, reservation.detail));
  if (live && reservation?.expires_at) parts.push(html('small', {}, `Expires ${new Date(reservation.expires_at).toLocaleString()}`));
  if (live) parts.push(releaseButton(decision.request_id));
  return parts;
}

/** @param {string[]} via */
function describeWay(via) {
  const shown = via.length > 8 ? [...via.slice(0, 3), `${via.length - 6} more`, ...via.slice(-3)] : via;
  return via.length > 0 ? `via ${shown.join(', ')}` : '';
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

/** @param {Rejection} decision @param {Actions['adopt'] | undefined} adopt */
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
