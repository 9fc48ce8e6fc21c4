// The documents of the HTTP API, as far as the portal reads them.

/**
 * @typedef {Record<string, number>} Amounts
 * @typedef {Record<string, string>} Metadata
 * @typedef {Record<string, string | string[]>} LabelRules
 * @typedef {{capacity: Amounts, max_utilization?: Amounts, price: number, resource_prices?: Amounts, scores?: Amounts, labels?: Metadata,
 *   draining?: boolean, down?: boolean}} DataCentre
 * @typedef {{id: string, lat?: number, lon?: number, dc?: DataCentre}} NetworkNode
 * @typedef {{a: string, b: string, latency_ms: number, bandwidth_mbps: number, price?: number, down?: boolean}} Link
 * @typedef {{name?: string, nodes: NetworkNode[], links?: Link[]}} Substrate
 * @typedef {{dcs?: Record<string, Amounts>, links?: {from: string, to: string, bandwidth_mbps: number}[]}} Usage
 * @typedef {{usage: Usage, reservations: number}} Use
 * @typedef {Use & {substrate: Substrate, policy: {strategy: string, routing?: string, priorities: Amounts, relocate?: boolean}}} Snapshot
 * @typedef {{name?: string, type?: string, demand: Amounts}} VNF
 * @typedef {{from: string, to: string, bandwidth_mbps?: number, return_mbps?: number}} VirtualLink
 * @typedef {{source?: string, destination?: string, endpoints?: Record<string, string>, vnfs?: VNF[], links?: VirtualLink[]}} Shape
 * @typedef {'bandwidth_mbps'|'return_mbps'|'max_latency_ms'|'max_jitter_ms'|'max_cost'|'duration_s'|'wait_s'} NumberField
 * @typedef {Shape & {id: string, priority?: string, chain?: VNF[], paths?: {through: string[]}[], hop_bandwidth_mbps?: number[],
 *   fast_setup?: boolean, preferences?: Amounts, pinned?: boolean, metadata?: Metadata, updates?: string, action?: 'move'|'renew',
 *   require_labels?: LabelRules, avoid_labels?: LabelRules}
 *   & Partial<Record<NumberField, number>>} PlacementRequest
 * @typedef {{field: string, value: number}} Suggestion
 * @typedef {{request_id: string, priority?: string, detail?: string, metadata?: Metadata, updates?: string, warnings?: string[]}} Verdict
 * @typedef {Verdict & {accepted: true, placement?: string[], routes?: string[][], latency_ms?: number, cost?: number, preference?: number,
 *   preempts?: string[]}} Acceptance
 * @typedef {Verdict & {accepted: false, reason: string, removed?: {rule: string, dcs: number}[], suggestions?: Suggestion[]}} Rejection
 * @typedef {Acceptance | Rejection} Decision
 * @typedef {Omit<Shape, 'vnfs'> & {request_id: string, state: 'reserved'|'updated'|'released'|'expired', revision?: number,
 *   cause?: 'request'|'failure'|'drain'|'operator'|'preemption'|'recovery', faults?: string[], metadata?: Metadata, priority: string,
 *   vnfs: (VNF & {dc: string})[], routes: string[][], hop_bandwidth_mbps: number[], hop_return_mbps?: number[], hop_latency_ms: number[],
 *   latency_ms: number, booked: Usage, at: string, expires_at?: string, detail?: string, preempts?: string[], preempted_by?: string}} Reservation
 * @typedef {{reservations: Reservation[], total: number, next?: string}} Page
 * @typedef {{state: 'queued'|'parked'|'rejected'|'live'|'ended', faults?: string[], wait_until?: string, request?: PlacementRequest,
 *   decision?: Decision, events: Reservation[]}} Story
 * @typedef {{node: string, link?: undefined} | {node?: undefined, link: string[]}} Place
 * @typedef {Place & {set: Record<string, string>}} Edit
 * @typedef {Place & {hit: number, placed: number, stranded?: string[]}} Loss
 * @typedef {{request_id: string, from: string[], to?: string[]}} Move
 * @typedef {{revision: number, changes: {field?: string, from?: string, to?: string}[], affected: {request_id: string, causes: string[]}[],
 *   moves?: Move[]}} Edited
 * @typedef {{name: string, chain: string[], bandwidth_mbps: number, max_latency_ms: number}} Preset
 */

/**
 * All that the page knows of one request. `reservation` is its latest event, and `request` is there if the form sent it.
 * @typedef {{id: string, decision?: Decision, reservation?: Reservation, story?: Story, request?: PlacementRequest, dryRun?: boolean}} Entry
 */

export {};
