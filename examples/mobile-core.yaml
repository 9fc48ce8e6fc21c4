---
# A mobile core for substrate.yaml: a user plane near each radio site, one control
# plane, and a database with a replica in another country.
id: core-1
priority: premium
endpoints: {ran-west: Lyon, ran-north: Amsterdam, internet: Frankfurt}
vnfs:
  - {name: upf-west, type: UPF, demand: {cpu: 4}, processing_ms: 0.5}
  - {name: upf-north, type: UPF, demand: {cpu: 4}, processing_ms: 0.5}
  - {name: smf, type: SMF, demand: {cpu: 1}}
  - {name: db, type: UDR, demand: {cpu: 1, memory_gb: 8}}
  - {name: replica, type: UDR, demand: {cpu: 1, memory_gb: 8}}
links:
  # Subscribers download four times what they upload.
  - {from: ran-west, to: upf-west, bandwidth_mbps: 100, return_mbps: 400, max_latency_ms: 2}
  - {from: upf-west, to: internet, bandwidth_mbps: 100, return_mbps: 400}
  - {from: ran-north, to: upf-north, bandwidth_mbps: 100, return_mbps: 400, max_latency_ms: 2}
  - {from: upf-north, to: internet, bandwidth_mbps: 100, return_mbps: 400}
  - {from: smf, to: upf-west, bandwidth_mbps: 5, max_latency_ms: 3}
  - {from: smf, to: upf-north, bandwidth_mbps: 5, max_latency_ms: 3}
  - {from: smf, to: db, bandwidth_mbps: 5, max_latency_ms: 1}
  - {from: db, to: replica, bandwidth_mbps: 20, max_latency_ms: 5}
paths:
  - {through: [ran-west, upf-west, internet], max_latency_ms: 6}
  - {through: [ran-north, upf-north, internet], max_latency_ms: 6}
apart: [{vnfs: [3, 4], by: country}]
