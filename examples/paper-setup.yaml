# The set-up of section 4 of Domènech et al., "An Experimental Framework for
# Testing Web Prefetching Techniques". Their log is not public, so this replays
# the generated one; give yours with --trace. See docs/validation.md.
version: 1
title: The testbed paper's set-up
clock: live
workload:
  trace: [quickstart.log]
  pacing: trace
tcp: {slow_start: none}
origin: {delay: 150ms}
surrogate:
  predictor: {name: dg, window: 4, threshold: 0.4, update: 10s}
clients: # the paper states no bandwidth, so the link is ideal
  protocol: http/1.1
  connections: 2
  connect_delay: 50ms
  cache: unlimited
  prefetched_hints: use
  clear_hints: true
compare:
  always: {clients: {prefetch: always}}
  idle: {clients: {prefetch: idle, stop_prefetch: true}}
