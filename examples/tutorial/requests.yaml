- id: video
  priority: premium
  source: Bergen
  destination: Copenhagen
  chain: [{type: FW, demand: {cpu: 2}}, {type: CDN, demand: {cpu: 4}}]
  bandwidth_mbps: 2Gbps
  max_latency_ms: 10
- id: bank
  source: Bergen
  destination: Stockholm
  chain: [{type: IDS, demand: {cpu: 4}}]
  require_labels: {country: [NO, SE]}
- id: game
  source: Bergen
  destination: Copenhagen
  chain: [{type: FW, demand: {cpu: 1}}]
  max_latency_ms: 4
