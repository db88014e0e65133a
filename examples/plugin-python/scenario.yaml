# This scenario runs a program: python3 predictor.py, in this folder.
#   prefetchlab run scenario.yaml
#   prefetchlab run scenario.yaml --trace access.log    # on your own log
version: 2
clock: virtual
workload:
  generate: {pages: 30, visitors: 200}
clients:
  link: slow-4g
surrogate:
  predictor: {name: exec, command: [python3, predictor.py], threshold: 0.2}
