// Joins the parts of the page to the service's event stream.

import * as api from './api.js';
import {Card} from './card.js';
import {ChangeList, DecisionList} from './decisions.js';
import {amount, byId, countOf, messageOf, press} from './dom.js';
import {SubstrateEditor} from './editor.js';
import {RequestForm} from './form.js';
import {LiveList} from './live.js';
import {NetworkMap} from './map.js';
import {ResilienceList} from './resilience.js';
import {serviceOf} from './service.js';
import {SiteList} from './sites.js';
import {brokenIn} from './usage.js';

/** @import {Snapshot, Use} from './types.js' */

/** @type {Snapshot | null} */
let stored = null;

const editor = new SubstrateEditor(({moves = [], affected}) => {
  if (moves.length > 0) showTab('changes');
  else if (affected.length > 0) showBroken();
});
const map = new NetworkMap(place => editor.open(place));
const sites = new SiteList(place => editor.open(place));
/** @type {Card} */
const card = new Card({open: id => card.open({id}), adopt: (suggestion, of) => form.adopt(suggestion, of), point: hop => map.pickOut(hop)}, entry => {
  for (const list of [decisions, live, changes]) list.mark(entry && !entry.dryRun ? entry.id : '');
  map.showService(serviceOf(entry));
});
const decisions = new DecisionList(entry => card.open(entry));
const live = new LiveList(entry => card.open(entry));
const changes = new ChangeList(entry => card.open(entry));
const resilience = new ResilienceList(place => editor.open(place, true));
const form = new RequestForm(entry => card.choose(decisions.add(entry)), entry => card.choose(entry));

/** @param {string} name the value of its button */
function showTab(name) {
  press(byId('tabs'), byId('tabs').querySelector(`[value="${name}"]`));
  for (const view of byId('lists').querySelectorAll('section')) view.hidden = view.id !== `${name === 'rejected' ? 'decisions' : name}-view`;
  decisions.filter(name === 'rejected');
  if (name === 'live') live.refresh();
  if (name === 'resilience') resilience.ask();
}

function showBroken() {
  showTab('live');
  live.showBroken();
  byId('lists').scrollIntoView({block: 'nearest'});
}

for (const button of byId('tabs').querySelectorAll('button')) button.onclick = () => showTab(button.value);
byId('broken').onclick = showBroken;
byId('edit-open').onclick = () => editor.open();

/** @param {Snapshot | null} snapshot */
function showSubstrate(snapshot) {
  byId('no-substrate').hidden = snapshot !== null;
  byId('sites-panel').hidden = snapshot === null;
  if (!snapshot) return;
  stored = snapshot;
  const {substrate, policy} = snapshot, {name, nodes, links = []} = substrate;
  byId('network').textContent = [name, countOf(nodes.length, 'node'), countOf(nodes.filter(node => node.dc).length, 'data centre'),
    countOf(links.length, 'link'), `strategy ${policy.strategy}`, `routing ${policy.routing ?? 'shortest'}`,
    policy.relocate && 'relocate'].filter(Boolean).join(' · ');
  map.showSubstrate(substrate);
  form.showSubstrate(snapshot);
  editor.showSubstrate(snapshot);
  live.showSubstrate(substrate);
  card.showSubstrate(snapshot);
  showUse(snapshot);
}

/** @param {Use} use */
function showUse({usage, reservations}) {
  if (!stored) return;
  byId('live').textContent = amount(reservations);
  map.showUsage(usage);
  sites.show(stored.substrate, usage);
  decisions.judgeBy(brokenIn(stored.substrate, usage));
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
  const id = wanted.value.trim();
  api.story(id).then(() => card.open({id}), error => {
    wanted.setCustomValidity(messageOf(error));
    wanted.reportValidity();
  });
};

api.follow({
  substrate: showSubstrate,
  usage: showUse,
  decision(decision) {
    decisions.add({id: decision.request_id, decision});
    card.notice(decision.request_id);
    form.settle(decision);
  },
  reservation(reservation) {
    decisions.update(reservation);
    changes.add(reservation);
    live.refresh();
    card.notice(reservation.request_id);
  },
  connection(trouble) {
    const badge = byId('connection'), outage = trouble && `${trouble} What you see may be out of date. This page keeps trying, and will catch up.`;
    // Text that is written again is read out again.
    if (badge.dataset.state === 'down' && byId('outage').textContent === outage) return;
    badge.dataset.state = trouble ? 'down' : 'live';
    badge.textContent = trouble ? 'reconnecting' : 'live';
    byId('outage').textContent = outage;
  },
  askToken,
});
