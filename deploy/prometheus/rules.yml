groups:
  - name: prefetchlab
    rules:
      # Since the start of each run, by the definitions of result.json.
      - record: run:prefetchlab_precision:ratio
        expr: |
          sum by (experiment, run) (prefetchlab_clients_requests_total{result="prefetch_hit"})
          / (sum by (experiment, run) (prefetchlab_clients_prefetches_total{result=~"fetched|revalidated"}) > 0)
      - record: run:prefetchlab_recall:ratio
        expr: |
          sum by (experiment, run) (prefetchlab_clients_requests_total{result="prefetch_hit"})
          / (sum by (experiment, run) (prefetchlab_clients_requests_total) > 0)
      - record: run:prefetchlab_progress:ratio
        expr: |
          sum by (experiment, run) (prefetchlab_clients_replayed_requests_total)
          / sum by (experiment, run) (prefetchlab_clients_replay_requests)
      - record: run:prefetchlab_lag_seconds:p99_15s
        expr: histogram_quantile(0.99, sum by (experiment, run, le) (rate(prefetchlab_clients_lag_seconds_bucket[15s]))) >= 0

      - alert: TestbedLagging
        expr: run:prefetchlab_lag_seconds:p99_15s > 0.02
        for: 5s
        labels: {severity: warning}
        annotations:
          summary: The times of run {{ $labels.run }} are not to be trusted.
          description: Lower speed, replay fewer clients, or add cores.
      - alert: RequestsFailing
        expr: sum by (experiment, run) (rate(prefetchlab_clients_requests_total{result="failed"}[15s])) > 0
        labels: {severity: warning}
        annotations:
          summary: Requests of run {{ $labels.run }} are failing.
      - alert: RoleLost
        expr: prefetchlab_supervisor_lost_roles > 0
        labels: {severity: critical}
        annotations:
          summary: A role died, froze or was cut off.
