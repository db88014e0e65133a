# The testbed in containers: docker compose up
#
#   LOG=./access.log.gz docker compose up
#   LOG=./access.log.gz MIRROR=./site SCENARIO_DIR=./mine LIVE=3m docker compose up
#   docker compose --profile grafana up
#
# docs/deploy.md lists every variable.

# The log and the mirror are mounted at their own paths from /, the working folder,
# so that one spelling serves on both sides. An unset variable mounts something aside.
x-mounts:
  - &scenarios {type: bind, source: "${SCENARIO_DIR:-./examples}", target: /scenario, read_only: true}
  - &mirror {type: bind, source: "${MIRROR:-./examples}", target: "/${MIRROR:-unset/mirror}", read_only: true}
  - &log {source: log, target: "/${LOG:-unset/log}"}
  - &program {source: program, target: /program}

# A secret is a read-only mount too. Unlike a volume, its path needs no ./ in docker-compose 1.
secrets:
  log: {file: "${LOG:-./docker-compose.yml}"}
  program: {file: "${PROGRAM:-./docker-compose.yml}"}

x-process: &process
  image: ${IMAGE:-prefetchlab:local}
  # This acts on the variables below, as internal/experiment/compose says, and then runs the command.
  entrypoint: [/prefetchlab, compose]
  environment:
    PREFETCHLAB_SCENARIO: ${SCENARIO:-}
    PREFETCHLAB_SCENARIO_DIR: ${SCENARIO_DIR:-}
    PREFETCHLAB_LOG: ${LOG:-}
    PREFETCHLAB_MIRROR: ${MIRROR:-}
    PREFETCHLAB_ARGS: ${ARGS:-}
    PREFETCHLAB_LIVE: ${LIVE:-}
    PREFETCHLAB_PROGRAM: ${PROGRAM:-}
    PREFETCHLAB_MAIN: ${MAIN:-}
    PREFETCHLAB_BASE_IMAGE: ${BASE_IMAGE:-}
    PREFETCHLAB_RESULTS: ${RESULTS:-./results}
    PREFETCHLAB_PROXIES: ${PROXIES:-1}
    PREFETCHLAB_PROMETHEUS_PORT: ${PROMETHEUS_PORT:-9090}
    PREFETCHLAB_PWD: ${PWD:-}
  working_dir: /
  security_opt: ["no-new-privileges:true"]
  healthcheck:
    test: [CMD, /prefetchlab, health, "9100"]
    interval: 3s
    timeout: 10s
    retries: 10

x-role: &role
  <<: *process
  cap_drop: [ALL]
  volumes: [*scenarios, *mirror]
  secrets: [*program]

x-after-build: &after-build
  pull_policy: never # the service origin builds it
  depends_on: [origin]

services:
  # The supervisor reads the log, leads the roles through each run and writes the results.
  run:
    <<: *process
    pull_policy: never
    # So it is started last, and meets no role of an earlier up. It is also stopped first.
    depends_on: [origin, surrogate, proxy, clients]
    stop_grace_period: 1m # to write a partial report
    user: "0:0" # root, only until it has become the owner of this file
    command: >
      run "/scenario/${SCENARIO:-quickstart.yaml}" "--trace=${LOG:-}" "--mirror=${MIRROR:-}" --set clock=live
      --shards ${SHARDS:-1} --listen 0.0.0.0:7000 --admin 0.0.0.0:9100
      --as-owner-of /owner --out /results --archive ${ARGS:-}
    volumes:
      - *scenarios
      - *mirror
      - ./docker-compose.yml:/owner:ro
      - ${RESULTS:-./results}:/results
    secrets: [*log, *program]

  origin:
    <<: *role
    build:
      context: .
      args:
        GO_IMAGE: ${GO_IMAGE:-golang:1.26}
        BASE_IMAGE: ${BASE_IMAGE:-scratch}
        MAIN: ${MAIN:-cmd/prefetchlab}
    command: origin --join run:7000 --admin 0.0.0.0:9100 --linger 24h --log-level warn

  surrogate:
    <<: [*role, *after-build]
    command: surrogate --join run:7000 --admin 0.0.0.0:9100 --linger 24h --log-level warn

  proxy:
    <<: [*role, *after-build]
    command: proxy --join run:7000 --admin 0.0.0.0:9100 --linger 24h --log-level warn
    deploy:
      replicas: ${PROXIES:-1}

  clients:
    <<: [*role, *after-build]
    command: clients --join run:7000 --admin 0.0.0.0:9100 --linger 24h --log-level warn
    deploy:
      replicas: ${SHARDS:-1}

  prometheus:
    image: ${PROMETHEUS_IMAGE:-prom/prometheus:v3.5.0}
    # By default a series that ended while Prometheus was down still counts for five minutes.
    command: >
      --config.file=/etc/prometheus/prometheus.yml --storage.tsdb.path=/prometheus --log.level=error
      --query.lookback-delta=5s
    volumes: ["./deploy/prometheus:/etc/prometheus:ro"]
    ports: ["127.0.0.1:${PROMETHEUS_PORT:-9090}:9090"]
    healthcheck:
      test: [CMD, promtool, query, instant, "http://127.0.0.1:9090", "1"]
      interval: 5s
      timeout: 10s
      retries: 10

  grafana:
    profiles: [grafana]
    image: ${GRAFANA_IMAGE:-grafana/grafana:12.1.0}
    depends_on: [prometheus]
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_DASHBOARDS_MIN_REFRESH_INTERVAL: 1s
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/provisioning/dashboards/prefetchlab.json
    volumes: ["./deploy/grafana:/etc/grafana/provisioning:ro"]
    ports: ["127.0.0.1:${GRAFANA_PORT:-3000}:3000"]
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:3000/api/health"]
      interval: 5s
      timeout: 10s
      retries: 10
