// Talks to the service. Paths are relative, so the portal works under a proxy's prefix.

/** @import {Decision, Edit, Edited, Loss, Page, PlacementRequest, Preset, Reservation, Snapshot, Story, Use} from './types.js' */

const tokenKey = 'vnfplace-token';
const retryMS = 1000;
/** The service writes to a quiet stream every 15 s, so after this long it is frozen or cut off. */
const silenceMS = 35_000;
const recentEvents = 600;

export const idPrefix = 'portal-';
export const freshID = () => idPrefix + crypto.getRandomValues(new BigUint64Array(1))[0].toString(36).slice(-9);

export class Refusal extends Error {
  /** @param {number} status @param {string} message */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

const noAnswer = 'The service does not answer';

/** Says whether the same call may succeed later. @param {unknown} error */
export const mayPass = error => !(error instanceof Refusal) || error.status >= 500 || error.status === 401;

/**
 * The token travels in a header, never in a cookie, so no other site can make the browser send it.
 * @param {string} path @param {RequestInit} init
 */
async function call(path, init = {}) {
  const headers = new Headers(init.headers);
  const token = sessionStorage.getItem(tokenKey);
  if (token) headers.set('Authorization', `Bearer ${token}`);
  const response = await fetch(path, {...init, headers}).catch(cause => {
    throw new Error(`${noAnswer}. ${init.method ? 'It may not have got this; look' : 'Try'} again when it is back.`, {cause});
  });
  if (response.ok) return response;
  // The service words its own errors, so any other is a proxy's.
  const body = await response.json().catch(() => null);
  throw new Refusal(response.status, body?.error ?? `${noAnswer}: status ${response.status} came in its place.`);
}

/** @param {string} path @param {PlacementRequest | {edits: Edit[], if_revision?: number}} body */
const send = (path, body, method = 'POST') => call(path, {method, headers: {'Content-Type': 'application/json'}, body: JSON.stringify(body)});

/** @returns {Promise<Preset[]>} */
export const presets = async () => (await call('portal/presets.json')).json();

/**
 * Has the service read JSON or YAML as it reads a file.
 * @param {string} text @param {string} id for a request that has none @returns {Promise<PlacementRequest>}
 */
export const read = async (text, id) => (await call(`portal/read?id=${encodeURIComponent(id)}`, {method: 'POST', body: text})).json();

/**
 * One that may wait for room is not waited for, so that it can be shown as parked.
 * @param {PlacementRequest} request @returns {Promise<Decision | null>} null if it is stored but not decided yet
 */
export async function place(request) {
  const response = await send(`v1/requests?wait=${!request.wait_s}`, request);
  return response.status === 200 ? response.json() : null;
}

/** @param {PlacementRequest} request @returns {Promise<Decision>} */
export const plan = async request => (await (await send('v1/plans', request)).json()).decisions[0];

/** @param {string} id */
export const release = id => call(`v1/reservations/${encodeURIComponent(id)}`, {method: 'DELETE'});

/** @param {string} id @returns {Promise<Story>} */
export const story = async id => (await call(`v1/requests/${encodeURIComponent(id)}`)).json();

/** @param {Partial<Record<'dc'|'where'|'broken'|'after'|'limit', string>>} filter what is empty is left out @returns {Promise<Page>} */
export const reservations = async filter =>
  (await call(`v1/reservations?${new URLSearchParams(Object.entries(filter).filter(([, value]) => value))}`)).json();

/** @returns {Promise<{reservations: number, losses: Loss[]}>} */
export const resilience = async () => (await call('v1/resilience')).json();

/** @param {Edit} change @returns {Promise<Edited>} */
export const previewEdit = async change => (await send('v1/substrate?dry_run=true', {edits: [change]}, 'PATCH')).json();

/** @param {Edit} change @param {number} revision that which was previewed */
export const edit = (change, revision) => send('v1/substrate', {edits: [change], if_revision: revision}, 'PATCH');

/**
 * @typedef {object} Listener
 * @property {(snapshot: Snapshot | null) => void} substrate
 * @property {(use: Use) => void} usage
 * @property {(decision: Decision) => void} decision
 * @property {(reservation: Reservation) => void} reservation
 * @property {(trouble: string) => void} connection which is empty while there is none
 * @property {(refused: boolean) => Promise<string>} askToken
 */

/**
 * Follows the event stream for good, and resumes it where it broke. EventSource cannot send a token.
 * @param {Listener} listener
 */
export async function follow(listener) {
  let lastID = '';
  for (;;) {
    const silence = new AbortController();
    let trouble = `${noAnswer}.`, timer = 0;
    const heard = () => {
      clearTimeout(timer);
      timer = setTimeout(() => silence.abort(), silenceMS);
    };
    try {
      heard();
      const response = await call(`v1/events?recent=${recentEvents}`, {headers: lastID ? {'Last-Event-ID': lastID} : {}, signal: silence.signal});
      listener.connection('');
      for await (const fields of eventsOf(response)) {
        heard();
        lastID = fields.get('id') ?? lastID;
        const kind = fields.get('event');
        if (kind === 'substrate' || kind === 'usage' || kind === 'decision' || kind === 'reservation') {
          listener[kind](JSON.parse(fields.get('data') ?? 'null'));
        }
      }
    } catch (error) {
      if (error instanceof Refusal && error.status === 401) {
        sessionStorage.setItem(tokenKey, await listener.askToken(sessionStorage.getItem(tokenKey) !== null));
        continue;
      }
      if (error instanceof Refusal && !error.message.startsWith(noAnswer)) trouble = `The service cannot give its events: ${error.message}.`;
      console.warn('the event stream broke:', error);
    }
    listener.connection(trouble);
    await new Promise(resolve => setTimeout(resolve, retryMS));
  }
}

/** Splits server-sent events into their fields. @param {Response} response */
async function* eventsOf(response) {
  if (!response.body) return;
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  try {
    for (let rest = '', chunk; !(chunk = await reader.read()).done;) {
      const blocks = (rest + chunk.value).split('\n\n');
      rest = blocks.pop() ?? '';
      for (const block of blocks) {
        yield new Map(block.split('\n').map(line => [line.slice(0, line.indexOf(':')), line.slice(line.indexOf(':') + 2)]));
      }
    }
  } finally {
    reader.cancel().catch(() => {});
  }
}
