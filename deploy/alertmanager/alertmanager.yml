# Spikes go to the analysts at once, and the service's own troubles to the operators.
route:
  receiver: operators
  group_by: [alertname, job]
  group_wait: 30s
  routes:
    - matchers: [team="analysts"]
      receiver: analysts
      group_by: [alertname, job, motif]
      group_wait: 0s
      group_interval: 1m

inhibit_rules:
  # While nothing is counted, a stall and a lag are only its symptoms.
  - source_matchers: [alertname="MotifstreamNotCounting"]
    target_matchers: [severity="warning"]
    equal: [job]

# As they stand, alerts show only on Alertmanager's page. To be told, uncomment these lines and
# give your own addresses, or put any other kind of receiver in their place.
receivers:
  - name: analysts
    # webhook_configs: [{url: "https://example.com/analysts"}]
  - name: operators
    # webhook_configs: [{url: "https://example.com/operators"}]
