// Joins the parts of the page to the service's event stream.

import * as api from './api.js';
import {DecisionList} from './decisions.js';
import {showDetail} from './detail.js';
import {amount, byId, countOf, messageOf} from './dom.js';
import {RequestForm} from './form.js';
import {NetworkMap} from './map.js';
import {serviceOf} from './service.js';
import {listSites} from './usage.js';

/** @import {Entry, Snapshot, Use} from './types.js' */

/** @type {Snapshot | null} */
let stored = null;
/** @type {Entry | null} */
let chosen = null;

const map = new NetworkMap();
const list = new DecisionList(choose);
const form = new RequestForm(entry => choose(list.add(entry)), choose);

/** @param {Entry | null} entry */
function choose(entry) {
  const changed = entry !== chosen;
  chosen = entry;
  list.mark(entry);
  map.showService(serviceOf(entry));
  showDetail(entry, stored, {close: () => choose(null), adopt: (suggestion, of) => form.adopt(suggestion, of), point: hop => map.pickOut(hop)});
  if (changed) byId('detail').scrollIntoView({block: 'nearest'});
}

/** @param {Snapshot | null} snapshot */
function showSubstrate(snapshot) {
  byId('no-substrate').hidden = snapshot !== null;
  byId('sites-panel').hidden = snapshot === null;
  if (!snapshot) return;
  stored = snapshot;
  const {substrate, policy} = snapshot, {name, nodes, links = []} = substrate;
  byId('network').textContent = [name, countOf(nodes.length, 'node'), countOf(nodes.filter(node => node.dc).length, 'data centre'),
    countOf(links.length, 'link'), `strategy ${policy.strategy}`, `routing ${policy.routing ?? 'shortest'}`].filter(Boolean).join(' · ');
  map.showSubstrate(substrate);
  form.showSubstrate(snapshot);
  showUse(snapshot);
  choose(chosen);
}

/** @param {Use} use */
function showUse({usage, reservations}) {
  if (!stored) return;
  byId('live').textContent = amount(reservations);
  map.showUsage(usage);
  listSites(stored.substrate, usage);
}

/** @param {boolean} refused whether a token was tried before @returns {Promise<string>} */
function askToken(refused) {
  /** @type {HTMLDialogElement} */
  const dialog = byId('login');
  const input = /** @type {HTMLInputElement} */ (dialog.querySelector('input'));
  byId('login-message').textContent = refused ? 'That token was refused.' : '';
  input.value = '';
  dialog.showModal();
  // A header cannot carry other characters, and the service takes no token that has them.
  return new Promise(resolve => { dialog.onclose = () => resolve(input.value.replace(/[^!-~]/g, '')); });
}

const wanted = /** @type {HTMLInputElement} */ (byId('find').querySelector('input'));
wanted.oninput = () => wanted.setCustomValidity('');
byId('find').onsubmit = event => {
  event.preventDefault();
  api.find(wanted.value.trim()).then(entry => choose(list.add(entry)), error => {
    wanted.setCustomValidity(messageOf(error));
    wanted.reportValidity();
  });
};

api.follow({
  substrate: showSubstrate,
  usage: showUse,
  decision(decision) {
    list.add({decision});
    form.settle(decision);
  },
  reservation(reservation) {
    if (list.update(reservation) === chosen) choose(chosen);
  },
  connection(connected) {
    const badge = byId('connection');
    badge.dataset.state = connected ? 'live' : 'connecting';
    badge.textContent = connected ? 'live' : 'reconnecting';
  },
  askToken,
});
