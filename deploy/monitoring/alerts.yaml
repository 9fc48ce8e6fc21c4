# Prometheus alert rules. Every process reports the same gauges, hence max; counters
# belong to one process, hence sum. The thresholds are a starting point.
groups:
  - name: vnfplace
    rules:
      - alert: VnfplaceAbsent
        expr: absent(vnfplace_commit_conflicts_total)
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "No coordinator or worker of vnfplace is being scraped."
      - alert: VnfplaceLedgerUnreadable
        expr: count by (ns) (vnfplace_commit_conflicts_total) unless count by (ns) (vnfplace_reservations_live)
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "No process can read the ledger of {{ $labels.ns }}. See NATS, and /readyz."
      - alert: VnfplaceDecisionsStalled
        expr: |
          sum by (ns) (max by (ns, stage) (vnfplace_backlog_requests{stage!="parked"})) > 0
          unless sum by (ns) (rate(vnfplace_decisions_total[2m])) > 0
          unless sum by (ns) (rate(vnfplace_requests_parked_total[2m])) > 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $value }} requests of {{ $labels.ns }} wait, and none is being decided. See vnfplace status."
      - alert: VnfplaceReservationsBroken
        expr: max by (ns) (vnfplace_reservations_broken) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} reservations of {{ $labels.ns }} are broken. See vnfplace reservations --broken."
      - alert: VnfplaceMovesRepeat
        expr: count_over_time((sum by (ns) (increase(vnfplace_moves_total{cause="failure"}[2m])) > 0)[1h:1m]) >= 20
        labels: {severity: warning}
        annotations:
          summary: "Failures keep moving reservations of {{ $labels.ns }}. A site or a link may be flapping."
      - alert: VnfplaceEvictionsHigh
        expr: |
          sum by (ns) (rate(vnfplace_evictions_total[10m]))
          > 0.1 * sum by (ns) (rate(vnfplace_decisions_total{outcome="accepted"}[10m]))
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.ns }} evicts more than one reservation for every ten that it accepts."
      - alert: VnfplaceSiteNearlyFull
        expr: max by (ns, dc, resource) (vnfplace_dc_used / vnfplace_dc_usable) > 0.9
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.dc }} of {{ $labels.ns }} has {{ $value | humanizePercentage }} of its {{ $labels.resource }} booked."
      - alert: VnfplaceLinkNearlyFull
        expr: max by (ns, from, to) (vnfplace_link_used_mbps / vnfplace_link_usable_mbps) > 0.9
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "The link from {{ $labels.from }} to {{ $labels.to }} of {{ $labels.ns }} is {{ $value | humanizePercentage }} booked."
      - alert: VnfplaceServiceOutdated
        expr: sum(increase(vnfplace_nfvo_services_total{outcome="outdated"}[1h])) > 0
        labels: {severity: warning}
        annotations:
          summary: "A reservation has moved, and OSM failed to build its new service. See the log of vnfplace nfvo osm."
      - alert: VnfplaceServiceHeld
        expr: sum(increase(vnfplace_nfvo_held_total[5m])) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The mapping or a refusal by OSM keeps a reservation from being built. See the log of vnfplace nfvo osm."
