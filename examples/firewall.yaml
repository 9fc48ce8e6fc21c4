requests:
  - id: web
    source: Lyon
    destination: Frankfurt
    chain: [{type: NAT, demand: {cpu: 1}}, {type: FW, demand: {cpu: 2}}]
    max_latency_ms: 5
    avoid_labels: {country: [CH, IT]}
  - {id: game, source: Lyon, destination: Frankfurt, chain: [{type: FW, demand: {cpu: 1}}], max_latency_ms: 3}
