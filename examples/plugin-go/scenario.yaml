# The plug-in beside the default predictor, on a generated site.
#   go run . run scenario.yaml
#   go run . run scenario.yaml --trace access.log    # on your own log
version: 2
clock: virtual
workload:
  generate: {pages: 30, visitors: 200}
clients:
  link: slow-4g
compare:
  successor: {surrogate: {predictor: {name: successor}}}
  budget: {surrogate: {predictor: {name: budget}}}
