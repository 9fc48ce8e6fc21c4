# For "promtool test rules". The namespace "well" is busy, and must fire nothing.
rule_files: [alerts.yaml]
tests:
  - interval: 1m
    input_series:
      - {series: 'vnfplace_commit_conflicts_total{ns="well"}', values: 0x60}
      - {series: 'vnfplace_reservations_live{ns="well"}', values: 90x60}
      - {series: 'vnfplace_backlog_requests{ns="well", stage="batched"}', values: 40x60}
      - {series: 'vnfplace_decisions_total{ns="well", outcome="accepted"}', values: 0+100x60}
      - {series: 'vnfplace_evictions_total{ns="well"}', values: 0+9x60}
      - {series: 'vnfplace_reservations_broken{ns="well"}', values: 0x52 7x7}
      - {series: 'vnfplace_moves_total{ns="well", cause="failure"}', values: 0x30 1000x29}
      - {series: 'vnfplace_moves_total{ns="well", cause="drain"}', values: 0+60x60}
      - {series: 'vnfplace_dc_used{ns="well", dc="Paris", resource="cpu"}', values: 90x60}
      - {series: 'vnfplace_dc_usable{ns="well", dc="Paris", resource="cpu"}', values: 100x60}
      - {series: 'vnfplace_link_used_mbps{ns="well", from="Paris", to="Lyon"}', values: 0x40 100x19}
      - {series: 'vnfplace_link_usable_mbps{ns="well", from="Paris", to="Lyon"}', values: 100x60}
      - {series: 'vnfplace_backlog_requests{ns="waiting", stage="parked"}', values: 5x60}
      - {series: 'vnfplace_nfvo_services_total{outcome="deployed"}', values: 0+5x60}
    promql_expr_test:
      - {expr: 'max_over_time(ALERTS{alertstate="firing"}[1h])', eval_time: 1h, exp_samples: []}

  - interval: 1m
    input_series:
      - {series: 'vnfplace_commit_conflicts_total{ns="ill"}', values: 0x60}
      - {series: 'vnfplace_backlog_requests{ns="stuck", stage="unbatched"}', values: 3x60}
      - {series: 'vnfplace_decisions_total{ns="ill", outcome="accepted"}', values: 0+100x60}
      - {series: 'vnfplace_evictions_total{ns="ill"}', values: 0+11x60}
      - {series: 'vnfplace_reservations_broken{ns="ill", instance="a"}', values: 7x60}
      - {series: 'vnfplace_reservations_broken{ns="ill", instance="b"}', values: 7x60}
      - {series: 'vnfplace_moves_total{ns="ill", cause="failure"}', values: 0+1x60}
      - {series: 'vnfplace_dc_used{ns="ill", dc="Paris", resource="cpu"}', values: 91x60}
      - {series: 'vnfplace_dc_usable{ns="ill", dc="Paris", resource="cpu"}', values: 100x60}
      - {series: 'vnfplace_link_used_mbps{ns="ill", from="Paris", to="Lyon"}', values: 95x60}
      - {series: 'vnfplace_link_usable_mbps{ns="ill", from="Paris", to="Lyon"}', values: 100x60}
      - {series: 'vnfplace_nfvo_services_total{outcome="outdated"}', values: 0x50 1x9}
      - {series: vnfplace_nfvo_held_total, values: 0+2x60}
    promql_expr_test:
      - expr: 'count by (alertname, ns) (ALERTS{alertstate="firing"})'
        eval_time: 1h
        exp_samples:
          - {labels: '{alertname="VnfplaceLedgerUnreadable", ns="ill"}', value: 1}
          - {labels: '{alertname="VnfplaceDecisionsStalled", ns="stuck"}', value: 1}
          - {labels: '{alertname="VnfplaceReservationsBroken", ns="ill"}', value: 1}
          - {labels: '{alertname="VnfplaceMovesRepeat", ns="ill"}', value: 1}
          - {labels: '{alertname="VnfplaceEvictionsHigh", ns="ill"}', value: 1}
          - {labels: '{alertname="VnfplaceSiteNearlyFull", ns="ill"}', value: 1}
          - {labels: '{alertname="VnfplaceLinkNearlyFull", ns="ill"}', value: 1}
          - {labels: '{alertname="VnfplaceServiceOutdated"}', value: 1}
          - {labels: '{alertname="VnfplaceServiceHeld"}', value: 1}
    alert_rule_test:
      - alertname: VnfplaceSiteNearlyFull
        eval_time: 1h
        exp_alerts:
          - exp_labels: {severity: warning, ns: ill, dc: Paris, resource: cpu}
            exp_annotations: {summary: Paris of ill has 91% of its cpu booked.}

  - interval: 1m
    input_series: []
    alert_rule_test:
      - alertname: VnfplaceAbsent
        eval_time: 10m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: No coordinator or worker of vnfplace is being scraped.}
