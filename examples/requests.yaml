# Requests for substrate.yaml. The last two are rejected, and told what to change.

# The least that a request needs.
- id: r1
  source: Lyon
  destination: Paris
  chain:
    - {type: NAT, demand: {cpu: 1}}
    - {type: FW, demand: {cpu: 0.5}}

# Video for an hour, on containers.
- id: r2
  priority: premium
  source: Amsterdam
  destination: Milan
  chain:
    - {type: NAT, demand: {cpu: 1, memory_gb: 1}}
    - {type: FW, demand: {cpu: 2, memory_gb: 4}}
    - {type: VOC, demand: {cpu: 4, memory_gb: 8}, processing_ms: 5}
  bandwidth_mbps: 400
  max_latency_ms: 20
  fast_setup: true
  duration_s: 3600

# Two firewalls in different countries, as green as can be, and not in Switzerland.
- id: r3
  source: Lyon
  destination: Frankfurt
  chain:
    - {type: FW, demand: {cpu: 2}}
    - {type: FW, demand: {cpu: 2}}
  apart: [{vnfs: [0, 1], by: country}]
  avoid_labels: {country: CH}
  preferences: {carbon: 1}

# No route is this fast.
- id: r4
  source: Amsterdam
  destination: Milan
  chain: [{type: IDPS, demand: {cpu: 1}}]
  max_latency_ms: 4

# Only Milan is cheap enough, and it is too far.
- id: r5
  source: Lyon
  destination: Paris
  chain: [{type: TM, demand: {cpu: 2}}]
  max_latency_ms: 5
  max_cost: 1.5
