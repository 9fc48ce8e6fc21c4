# A whole batch in one file, for "vnfplace solve". There is room for only two of
# the three chains. Taking the cheapest site first, as --method greedy does, fits one.
substrate:
  nodes:
    - {id: Lyon}
    - {id: Paris, dc: {capacity: {cpu: 4}, price: 0.8, containers: true}}
    - {id: Milan, dc: {capacity: {cpu: 4}, price: 1.0}}
  links:
    - {a: Lyon, b: Paris, latency_ms: 2.0, bandwidth_mbps: 1000}
    - {a: Lyon, b: Milan, latency_ms: 1.7, bandwidth_mbps: 1000}
requests:
  - id: web
    priority: premium
    source: Lyon
    destination: Lyon
    chain: [{type: NAT, demand: {cpu: 3}}, {type: FW, demand: {cpu: 1}}]
  - id: voice
    priority: premium
    source: Lyon
    destination: Paris
    chain: [{type: NAT, demand: {cpu: 2}}, {type: TM, demand: {cpu: 2}}]
    fast_setup: true
  - id: backup
    source: Milan
    destination: Paris
    chain: [{type: WOC, demand: {cpu: 3}}, {type: FW, demand: {cpu: 2}}]
