// Keeps an answer of the service up to date without flooding it.

const leastPauseMS = 400;
/** The pause is this many times as long as the answer took, so a slow service is asked less often. */
const pauseFactor = 4;
const longestPauseMS = 3000;
const retryMS = 2000;

/** @template T */
export class Refresher {
  #ask;
  #show;
  #fail;
  #round = 0;
  #busy = false;
  #stale = false;

  /** @param {() => Promise<T> | undefined} ask gives nothing while no answer is needed @param {(answer: T) => void} show @param {(error: unknown) => boolean} fail says whether to try again */
  constructor(ask, show, fail) {
    this.#ask = ask;
    this.#show = show;
    this.#fail = fail;
  }

  /** For an answer that may have changed. The last call is always followed by a question. */
  soon() {
    if (this.#busy) this.#stale = true;
    else this.now();
  }

  /** For a question that has changed. An answer to the old one is dropped. */
  async now() {
    const round = ++this.#round, began = performance.now(), asked = this.#ask();
    this.#busy = Boolean(asked);
    this.#stale = false;
    if (!asked) return;
    let pauseMS = leastPauseMS;
    await asked.then(answer => {
      if (round === this.#round) this.#show(answer);
    }, error => {
      if (round !== this.#round || !this.#fail(error)) return;
      this.#stale = true;
      pauseMS = retryMS;
    });
    setTimeout(() => {
      if (round !== this.#round) return;
      this.#busy = false;
      if (this.#stale) this.now();
    }, Math.max(pauseMS, Math.min(longestPauseMS, pauseFactor * (performance.now() - began))));
  }
}
