// A vnfplace client on NATS alone. docs/messages.md has the subjects and documents.

import {decode, encode} from '@msgpack/msgpack';
import {jetstream, jetstreamManager} from '@nats-io/jetstream';

/** @import {NatsConnection} from '@nats-io/transport-node' */
/** @typedef {{id: string} & Record<string, unknown>} Request */
/** @typedef {{request_id: string, accepted: boolean, placement?: string[], reason?: string, detail?: string, warnings?: string[]}} Decision */
/** @typedef {{request_id: string, state: 'reserved' | 'updated' | 'released' | 'expired', vnfs: {dc: string}[]}} Reservation */

/** A subscription misses what is published while it is away, so the ledger is asked this often too. */
const lookAgainMS = 1000;

/** The service writes MessagePack, or JSON if it is set to. @param {Uint8Array} data */
const read = data => data[0] === '{'.charCodeAt(0) ? JSON.parse(new TextDecoder().decode(data)) : decode(data);

/** An id becomes part of a subject, where a dot or a star would mean something else. @param {string} id */
function checked(id) {
  if (typeof id === 'string' && /^[\w:-]{1,128}$/.test(id)) return id;
  throw new Error(`the id ${JSON.stringify(id)} must be 1 to 128 of A-Z a-z 0-9 _ - :`);
}

export class Client {
  /** @param {NatsConnection} nc */
  constructor(nc, namespace = 'default') {
    this.nc = nc;
    this.js = jetstream(nc);
    this.prefix = `vnfplace.${namespace}`;
    this.ledger = `VNFPLACE_${namespace}_LEDGER`;
  }

  /** Resolves once the request is stored. Sending it again books nothing more. @param {Request} request */
  async submit(request) {
    checked(request.id);
    await this.js.publish(`${this.prefix}.requests`, encode(request, {ignoreUndefined: true}));
  }

  /** @param {string} id */
  async release(id) {
    await this.js.publish(`${this.prefix}.releases`, encode({request_id: checked(id)}));
  }

  /** Fetches the decision of any earlier request. @param {string} id @returns {Promise<Decision | null>} */
  async decision(id) {
    const {direct} = await jetstreamManager(this.nc, {checkAPI: false});
    const stored = await direct.getMessage(this.ledger, {last_by_subj: `${this.prefix}.decisions.${checked(id)}`});
    return stored && read(stored.data);
  }

  /** Waits for a decision. The subscription only says when to look. @param {string} id @returns {Promise<Decision>} */
  async awaitDecision(id, timeoutMS = 60_000) {
    let wake = () => {};
    const news = this.nc.subscribe(`${this.prefix}.decisions.${checked(id)}`, {callback: () => wake()});
    try {
      for (const deadline = Date.now() + timeoutMS; ;) {
        const pause = new Promise(resolve => {
          wake = () => resolve(null);
          setTimeout(wake, lookAgainMS).unref();
        });
        // A look-up fails while the server restarts, and the next may not.
        const found = await this.decision(id).catch(error => Date.now() < deadline ? null : Promise.reject(error));
        if (found) return found;
        if (Date.now() >= deadline) throw new Error(`no decision on ${id} within ${timeoutMS} ms; it stays queued`);
        await pause;
      }
    } finally {
      news.unsubscribe();
    }
  }

  /**
   * Yields the reservation events after a sequence, in order, and then waits for more.
   * Keep the last sequence that you have handled, to resume from it.
   * @returns {AsyncGenerator<{sequence: number, event: Reservation}>}
   */
  async* events(after = 0) {
    const consumer = await this.js.consumers.get(this.ledger, {filter_subjects: `${this.prefix}.reservations.*`, opt_start_seq: after + 1});
    const messages = await consumer.consume();
    try {
      for await (const message of messages) yield {sequence: message.seq, event: read(message.data)};
    } finally {
      messages.stop();
    }
  }
}
