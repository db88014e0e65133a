# promtool test rules rules_test.yml
rule_files: [rules.yml]
evaluation_interval: 1s
tests:
  - name: shards are added up, and a run with no prefetch has no precision
    interval: 1s
    input_series:
      - {series: 'prefetchlab_clients_requests_total{run="a",instance="1",result="prefetch_hit"}', values: 10}
      - {series: 'prefetchlab_clients_requests_total{run="a",instance="2",result="prefetch_hit"}', values: 15}
      - {series: 'prefetchlab_clients_requests_total{run="a",instance="2",result="fetched"}', values: 75}
      - {series: 'prefetchlab_clients_prefetches_total{run="a",instance="1",result="fetched"}', values: 50}
      - {series: 'prefetchlab_clients_prefetches_total{run="a",instance="1",result="cancelled"}', values: 9}
      - {series: 'prefetchlab_clients_requests_total{run="baseline",result="prefetch_hit"}', values: 0}
      - {series: 'prefetchlab_clients_requests_total{run="baseline",result="fetched"}', values: 100}
      - {series: 'prefetchlab_clients_prefetches_total{run="baseline",result="fetched"}', values: 0}
    promql_expr_test:
      - expr: run:prefetchlab_precision:ratio
        exp_samples: [{labels: 'run:prefetchlab_precision:ratio{run="a"}', value: 0.5}]
      - expr: run:prefetchlab_recall:ratio
        exp_samples:
          - {labels: 'run:prefetchlab_recall:ratio{run="a"}', value: 0.25}
          - {labels: 'run:prefetchlab_recall:ratio{run="baseline"}', value: 0}

  - name: an earlier experiment's series are not added to a later one's
    interval: 1s
    input_series:
      - {series: 'prefetchlab_clients_requests_total{experiment="old",run="a",instance="1",result="prefetch_hit"}', values: 20}
      - {series: 'prefetchlab_clients_requests_total{experiment="old",run="a",instance="1",result="fetched"}', values: 20}
      - {series: 'prefetchlab_clients_requests_total{experiment="new",run="a",instance="2",result="prefetch_hit"}', values: 0}
      - {series: 'prefetchlab_clients_requests_total{experiment="new",run="a",instance="2",result="fetched"}', values: 40}
    promql_expr_test:
      - expr: run:prefetchlab_recall:ratio
        exp_samples:
          - {labels: 'run:prefetchlab_recall:ratio{experiment="old",run="a"}', value: 0.5}
          - {labels: 'run:prefetchlab_recall:ratio{experiment="new",run="a"}', value: 0}

  - name: the alert fires for the run that lags, and for no other
    interval: 1s
    input_series:
      - {series: 'prefetchlab_clients_lag_seconds_bucket{run="late",le="0.02"}', values: 0+90x30}
      - {series: 'prefetchlab_clients_lag_seconds_bucket{run="late",le="0.1"}', values: 0+100x30}
      - {series: 'prefetchlab_clients_lag_seconds_bucket{run="late",le="+Inf"}', values: 0+100x30}
      - {series: 'prefetchlab_clients_lag_seconds_bucket{run="prompt",le="0.02"}', values: 0+100x30}
      - {series: 'prefetchlab_clients_lag_seconds_bucket{run="prompt",le="0.1"}', values: 0+100x30}
      - {series: 'prefetchlab_clients_lag_seconds_bucket{run="prompt",le="+Inf"}', values: 0+100x30}
    alert_rule_test:
      - eval_time: 20s
        alertname: TestbedLagging
        exp_alerts:
          - exp_labels: {run: late, severity: warning}
            exp_annotations:
              summary: The times of run late are not to be trusted.
              description: Lower speed, replay fewer clients, or add cores.
