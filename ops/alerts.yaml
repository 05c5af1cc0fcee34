# Prometheus alert rules. They assume one job, named graphwarden, for each deployment. Add this file to rule_files.
groups:
  - name: graphwarden
    rules:
      - alert: GraphwardenNotChecking
        expr: absent(graphwarden_active{job="graphwarden"} == 1 and graphwarden_ready{job="graphwarden"} == 1)
        for: 5m
        labels: { severity: critical }
        annotations: { summary: "No process is checking transactions. The guard still refuses, and the outbox grows." }
      - alert: GraphwardenNotReady
        expr: graphwarden_ready == 0
        for: 10m
        labels: { severity: warning }
        annotations: { summary: "{{ $labels.instance }} is not ready. Its /readyz says why." }
      - alert: GraphwardenTriggerNotLive
        expr: graphwarden_trigger_live == 0
        for: 2m
        labels: { severity: critical }
        annotations: { summary: "The trigger is missing, or does not match the policy. Run graphwarden status." }
      - alert: GraphwardenLagging
        expr: graphwarden_lag_seconds > 60
        for: 5m
        labels: { severity: warning }
        annotations: { summary: "Transactions are checked over a minute after their commit." }
      - alert: GraphwardenGap
        expr: increase(graphwarden_gaps_total[15m]) > 0
        labels: { severity: warning }
        annotations: { summary: "Some transactions were not judged, so their offenders were only flagged." }
      - alert: GraphwardenBreakerTripped
        expr: graphwarden_breaker_tripped == 1
        labels: { severity: critical }
        annotations: { summary: "Too many undos and repairs were due, and none is made now. Check the policy." }
      - alert: GraphwardenConstraintInDoubt
        expr: graphwarden_constraint_in_doubt == 1
        for: 5m
        labels: { severity: warning }
        annotations: { summary: "{{ $labels.constraint }} is over its budget, and is not checked." }
      - alert: GraphwardenActionsNotApplied
        expr: sum(increase(graphwarden_actions_total{outcome!~"planned|applied"}[15m])) > 0
        labels: { severity: warning }
        annotations: { summary: "An undo or repair was not written, so its violation stays." }
      - alert: GraphwardenViolationsGrowing
        expr: sum by (constraint) (delta(graphwarden_open_violations{severity="error"}[15m])) > 0
        for: 15m
        labels: { severity: warning }
        annotations: { summary: "{{ $labels.constraint }} has more open violations than before." }
