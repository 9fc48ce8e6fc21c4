// The documents of the HTTP API, as far as the portal reads them.

/**
 * @typedef {Record<string, number>} Amounts
 * @typedef {{capacity: Amounts, max_utilization?: Amounts, price: number, cue?: number, scores?: Amounts, draining?: boolean}} DataCentre
 * @typedef {{id: string, lat?: number, lon?: number, dc?: DataCentre}} NetworkNode
 * @typedef {{a: string, b: string, latency_ms: number, bandwidth_mbps: number, down?: boolean}} Link
 * @typedef {{name?: string, nodes: NetworkNode[], links?: Link[]}} Substrate
 * @typedef {{dcs?: Record<string, Amounts>, links?: {from: string, to: string, bandwidth_mbps: number}[]}} Usage
 * @typedef {{usage: Usage, reservations: number}} Use
 * @typedef {Use & {substrate: Substrate, policy: {priorities: Amounts}}} Snapshot
 * @typedef {{type?: string, demand: Amounts}} VNF
 * @typedef {'bandwidth_mbps'|'max_latency_ms'|'max_jitter_ms'|'max_cost'|'duration_s'|'wait_s'} NumberField
 * @typedef {{id: string, priority: string, source: string, destination: string, chain: VNF[],
 *   fast_setup: boolean, preferences: Amounts} & Partial<Record<NumberField, number>>} ChainRequest
 * @typedef {{field: NumberField, value: number}} Suggestion
 * @typedef {{request_id: string, accepted: true, priority?: string, placement: string[], routes: string[][],
 *   latency_ms: number, cost: number, preference: number}} Acceptance
 * @typedef {{request_id: string, accepted: false, priority?: string, reason: string, detail?: string,
 *   removed?: {rule: string, dcs: number}[], suggestions?: Suggestion[]}} Rejection
 * @typedef {Acceptance | Rejection} Decision
 * @typedef {{request_id: string, state: 'reserved'|'released'|'expired', vnfs: VNF[], expires_at?: string, detail?: string}} Reservation
 * @typedef {{name: string, chain: string[], bandwidth_mbps: number, max_latency_ms: number}} Preset
 */

/**
 * All that the page knows of one request. `request` is there if the form sent it.
 * @typedef {{decision: Decision, reservation?: Reservation, request?: ChainRequest, dryRun?: boolean}} Entry
 */

export {};
