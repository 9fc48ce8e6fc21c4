// The documents of the HTTP API, as far as the portal reads them.

/**
 * @typedef {Record<string, number>} Amounts
 * @typedef {{capacity: Amounts, max_utilization?: Amounts, price: number, cue?: number, scores?: Amounts, draining?: boolean}} DataCentre
 * @typedef {{id: string, lat?: number, lon?: number, dc?: DataCentre}} NetworkNode
 * @typedef {{a: string, b: string, latency_ms: number, bandwidth_mbps: number, price?: number, down?: boolean}} Link
 * @typedef {{name?: string, nodes: NetworkNode[], links?: Link[]}} Substrate
 * @typedef {{dcs?: Record<string, Amounts>, links?: {from: string, to: string, bandwidth_mbps: number}[]}} Usage
 * @typedef {{usage: Usage, reservations: number}} Use
 * @typedef {Use & {substrate: Substrate, policy: {strategy: string, routing?: string, priorities: Amounts}}} Snapshot
 * @typedef {{name?: string, type?: string, demand: Amounts}} VNF
 * @typedef {{from: string, to: string, bandwidth_mbps?: number, return_mbps?: number}} VirtualLink
 * @typedef {{source?: string, destination?: string, endpoints?: Record<string, string>, vnfs?: VNF[], links?: VirtualLink[]}} Shape
 * @typedef {'bandwidth_mbps'|'return_mbps'|'max_latency_ms'|'max_jitter_ms'|'max_cost'|'duration_s'|'wait_s'} NumberField
 * @typedef {Shape & {id: string, priority?: string, chain?: VNF[], paths?: {through: string[]}[], hop_bandwidth_mbps?: number[],
 *   fast_setup?: boolean, preferences?: Amounts} & Partial<Record<NumberField, number>>} PlacementRequest
 * @typedef {{field: string, value: number}} Suggestion
 * @typedef {{request_id: string, accepted: true, priority?: string, placement: string[], routes: string[][],
 *   latency_ms: number, cost: number, preference: number}} Acceptance
 * @typedef {{request_id: string, accepted: false, priority?: string, reason: string, detail?: string,
 *   removed?: {rule: string, dcs: number}[], suggestions?: Suggestion[]}} Rejection
 * @typedef {Acceptance | Rejection} Decision
 * @typedef {Shape & {request_id: string, state: 'reserved'|'released'|'expired', hop_bandwidth_mbps: number[], hop_return_mbps?: number[],
 *   hop_latency_ms: number[], expires_at?: string, detail?: string}} Reservation
 * @typedef {{name: string, chain: string[], bandwidth_mbps: number, max_latency_ms: number}} Preset
 */

/**
 * All that the page knows of one request. `request` is there if the form sent it.
 * @typedef {{decision: Decision, reservation?: Reservation, request?: PlacementRequest, dryRun?: boolean}} Entry
 */

export {};
