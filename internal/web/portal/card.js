// The card for the chosen request: keeps it up to date, and renews, moves and releases.

import * as api from './api.js';
import {detailOf} from './detail.js';
import {byId, fieldOf, messageOf} from './dom.js';
import {Refresher} from './refresh.js';
import {stateOf} from './state.js';

/** @import {Actions} from './detail.js' */
/** @import {Entry, PlacementRequest, Snapshot, Story} from './types.js' */

/** @param {Omit<PlacementRequest, 'id'>} request @param {string} done what to say if it took effect */
async function update(request, done) {
  const id = api.freshID(), decision = await api.place({id, ...request});
  if (!decision) return `It is stored as ${id}, and waits for a worker.`;
  if (!decision.accepted) throw new Error(`Nothing has changed. ${decision.reason}: ${decision.detail}`);
  return decision.detail ? `Nothing has changed: ${decision.detail}` : done;
}

export class Card {
  /** @type {Entry | null} */
  #entry = null;
  /** @type {Snapshot | null} */
  #snapshot = null;
  /** @type {HTMLFormElement} */
  #form = byId('actions');
  /** @type {Element | null} what had the focus when the card was opened */
  #opener = null;
  #acting = false;
  #actions;
  #onShow;

  #story = new Refresher(() => this.#entry && !this.#entry.dryRun ? api.story(this.#entry.id) : undefined, story => this.#tell(story), error => {
    this.#say(messageOf(error), 'problem');
    return api.mayPass(error);
  });

  /** @param {Actions} actions @param {(entry: Entry | null) => void} onShow */
  constructor(actions, onShow) {
    this.#actions = actions;
    this.#onShow = onShow;
    byId('detail-close').onclick = () => this.#close();
    byId('detail').onkeydown = event => { if (event.key === 'Escape') this.#close(); };
    this.#form.onsubmit = event => {
      event.preventDefault();
      this.#act('Renewing…', async id => {
        const text = fieldOf(this.#form, 'renew_s').value, seconds = Number(text);
        if (!(seconds > 0 && Number.isFinite(seconds))) throw new Error(`The time to renew for must be a number of seconds above 0, not "${text}".`);
        return update({updates: id, action: 'renew', duration_s: seconds}, 'Renewed.');
      });
    };
    byId('move').onclick = () => this.#act('Moving…', id => update({updates: id, action: 'move'}, 'Moved.'));
    byId('release').onclick = () => this.#release();
  }

  /** Shows what is known at once, and the rest when the service has told it. @param {Entry | null} entry */
  choose(entry) {
    this.#entry = entry;
    this.#say('');
    if (entry && !entry.decision && !entry.reservation && !entry.story) this.#drawHeading(entry.id, '', 'loading');
    else this.#draw();
    byId('detail').scrollTop = 0;
    byId('detail').scrollIntoView({block: 'nearest'});
    this.#story.now();
  }

  /** Chooses an entry from a list, and takes the focus there, as the card comes before all the rows. @param {Entry} entry */
  open(entry) {
    if (!byId('detail').contains(document.activeElement)) this.#opener = document.activeElement;
    this.choose(entry);
    byId('detail').focus({preventScroll: true});
  }

  /** @param {Snapshot} snapshot */
  showSubstrate(snapshot) {
    this.#snapshot = snapshot;
    this.#draw();
    this.#story.soon();
  }

  /** Any event can end a fault, by freeing what was over its limit. @param {string} id that of the event */
  notice(id) {
    if (id === this.#entry?.id || this.#entry?.story?.faults) this.#story.soon();
  }

  #close() {
    this.choose(null);
    // The row of a reservation that has ended may be gone from its list.
    const heirs = [this.#opener, ...byId('lists').querySelectorAll('.rows button'), byId('tabs').querySelector('[aria-pressed="true"]')];
    const heir = heirs.find(element => element !== document.body && element?.checkVisibility());
    if (heir instanceof HTMLElement) heir.focus();
  }

  /** The card may come to show another request while the question is open, so the id is taken first. */
  #release() {
    /** @type {HTMLDialogElement} */
    const dialog = byId('confirm'), id = this.#entry?.id;
    if (!id || this.#acting) return;
    byId('confirm-title').textContent = `Release ${id}?`;
    dialog.returnValue = '';
    dialog.onclose = () => {
      if (this.#form.hidden) byId('detail').focus({preventScroll: true});
      if (dialog.returnValue === 'yes') this.#act('Releasing…', () => api.release(id).then(() => 'The release is stored.'));
    };
    dialog.showModal();
  }

  /** @param {Story} story */
  #tell(story) {
    const entry = this.#entry;
    if (!entry) return;
    // No event says that a request is parked.
    if (story.state === 'queued' || story.state === 'parked') this.#story.soon();
    if (JSON.stringify(story) === JSON.stringify(entry.story)) return;
    this.#entry = {...entry, story, decision: story.decision, reservation: story.events.at(-1)};
    this.#draw();
  }

  /** @param {string} title @param {string} state @param {string} badge */
  #drawHeading(title, state, badge) {
    const card = byId('detail'), live = state === 'live' || state === 'broken';
    card.hidden = false;
    card.dataset.state = state;
    byId('detail-title').textContent = title;
    byId('detail-state').textContent = badge;
    if (!live && this.#form.contains(document.activeElement) || byId('detail-body').contains(document.activeElement)) card.focus({preventScroll: true});
    byId('detail-body').replaceChildren();
    this.#form.hidden = !live;
  }

  #draw() {
    const entry = this.#entry;
    this.#onShow(entry);
    byId('detail').hidden = !entry;
    if (!entry) return;
    const state = stateOf(entry);
    this.#drawHeading(entry.dryRun ? 'Dry run' : entry.id, state, state === 'planned' ? 'would fit' : state);
    byId('detail-body').append(...detailOf(entry, this.#snapshot, this.#actions));
  }

  /** @param {string} meanwhile @param {(id: string) => Promise<string>} action resolves to what to say */
  async #act(meanwhile, action) {
    const id = this.#entry?.id;
    if (!id || this.#acting) return;
    this.#acting = true;
    this.#say(meanwhile);
    const [text, kind] = await action(id).then(text => [text, ''], error => [messageOf(error), 'problem']);
    this.#acting = false;
    if (id === this.#entry?.id) this.#say(text, kind);
  }

  /** @param {string} text */
  #say(text, kind = '') {
    Object.assign(byId('detail-message'), {textContent: text, className: kind});
  }
}
