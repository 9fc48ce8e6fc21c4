# Six cities, four of them with a data centre.
substrate:
  name: example
  nodes:
    - id: Paris
      lat: 48.86
      lon: 2.35
      dc:
        capacity: {cpu: 8, memory_gb: 32}
        max_utilization: {cpu: 0.9}
        price: 0.8
        cue: 2
        containers: true
        labels: {country: FR}
    - id: Lyon
      lat: 45.76
      lon: 4.84
    - id: Frankfurt
      lat: 50.11
      lon: 8.68
      dc:
        capacity: {cpu: 12, memory_gb: 48}
        price: 1.0
        cue: 5
        containers: true
        labels: {country: DE}
    - id: Zurich
      lat: 47.38
      lon: 8.54
      dc:
        capacity: {cpu: 6, memory_gb: 24}
        price: 1.2
        cue: 1
        labels: {country: CH}
    - id: Milan
      lat: 45.46
      lon: 9.19
      dc:
        capacity: {cpu: 6, memory_gb: 16}
        price: 0.7
        cue: 4
        labels: {country: IT}
    - id: Amsterdam
      lat: 52.37
      lon: 4.90
  links:
    - {a: Paris, b: Lyon, latency_ms: 2.0, bandwidth_mbps: 10000}
    - {a: Paris, b: Frankfurt, latency_ms: 2.4, bandwidth_mbps: 10000}
    - {a: Paris, b: Amsterdam, latency_ms: 2.2, bandwidth_mbps: 10000}
    - {a: Amsterdam, b: Frankfurt, latency_ms: 1.8, bandwidth_mbps: 10000}
    - {a: Frankfurt, b: Zurich, latency_ms: 1.5, bandwidth_mbps: 10000}
    - {a: Lyon, b: Zurich, latency_ms: 1.7, bandwidth_mbps: 1000}
    - {a: Zurich, b: Milan, latency_ms: 1.1, bandwidth_mbps: 1000}
policy:
  strategy: two-level
  priorities: {premium: 3, best_effort: 1}
