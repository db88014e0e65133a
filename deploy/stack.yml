# The testbed on Docker Swarm. From the checkout, on a manager:
#
#   mkdir -p results
#   IMAGE=registry.example/prefetchlab SHARDS=8 docker stack deploy -c deploy/stack.yml lab
#   docker service logs -f --raw lab_run
#
# Only the supervisor reads the log and writes results, on the node that NODE picks.
version: "3.8"

x-once: &once
  endpoint_mode: dnsrr # a name resolves to every task, for Prometheus
  restart_policy: {condition: none} # a role that came back would be cold in mid-run

x-role: &role
  image: ${IMAGE:?name an image that every node can pull}
  environment:
    PREFETCHLAB_TOKEN: ${PREFETCHLAB_TOKEN:-}
  healthcheck:
    test: [CMD, /prefetchlab, health, "9100"]
    interval: 3s
    timeout: 10s
    retries: 10
  deploy: *once

services:
  run:
    <<: *role
    environment:
      PREFETCHLAB_TOKEN: ${PREFETCHLAB_TOKEN:-}
      # So that the saved scenario names its files as they are outside the container.
      PREFETCHLAB_SCENARIO_DIR: ${SCENARIO_DIR:-}
      PREFETCHLAB_RESULTS: ${RESULTS:-./results}
      PREFETCHLAB_PWD: ${PWD:-}
    user: "0:0" # root, only until it has become the owner of the results folder
    command: >
      run "/scenario/${SCENARIO:-quickstart.yaml}" --set clock=live
      --shards ${SHARDS:-3} --listen 0.0.0.0:7000 --admin 0.0.0.0:9100
      --as-owner-of /results --out /results --archive ${ARGS:-}
    volumes:
      - ${SCENARIO_DIR:-../examples}:/scenario:ro
      - ${RESULTS:-../results}:/results
    deploy:
      <<: *once
      placement: {constraints: ["${NODE:-node.role==manager}"]}

  origin:
    <<: *role
    command: origin --join run:7000 --admin 0.0.0.0:9100 --linger 24h

  surrogate:
    <<: *role
    command: surrogate --join run:7000 --admin 0.0.0.0:9100 --linger 24h

  proxy:
    <<: *role
    command: proxy --join run:7000 --admin 0.0.0.0:9100 --linger 24h
    deploy:
      <<: *once
      replicas: ${PROXIES:-1}

  clients:
    <<: *role
    command: clients --join run:7000 --admin 0.0.0.0:9100 --linger 24h
    deploy:
      <<: *once
      replicas: ${SHARDS:-3}

  # Swarm cannot publish a port on loopback alone, so this publishes none.
  prometheus:
    image: ${PROMETHEUS_IMAGE:-prom/prometheus:v3.5.0}
    configs:
      - {source: prometheus, target: /etc/prometheus/prometheus.yml}
      - {source: rules, target: /etc/prometheus/rules.yml}
    deploy: {endpoint_mode: dnsrr}

configs:
  prometheus: {file: prometheus/prometheus.yml}
  rules: {file: prometheus/rules.yml}

networks:
  default: {driver: overlay, attachable: true}
