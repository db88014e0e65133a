# Does prefetching still pay on a mobile link that queues, loses packets and fades?
#
# The traces are made up: every 8 s the link fades from 2.4 Mbit/s, is dead for
# 1.5 s, and comes back. For a steady link of the same mean rates, add
#   --set clients.link.trace=null
version: 2
title: Prefetching on a troubled mobile link
clock: virtual
workload:
  generate: {pages: 200, links: 3, visitors: 600, duration: 1h, visit_pages: 6, think: 4s}
surrogate: {predictor: {name: dg, threshold: 0.2}}
clients:
  link:
    down: 1.2Mbit/s
    up: 480kbit/s
    rtt: 100ms
    buffer: 1s
    loss: 1%
    trace: {down: traces/tunnel.down, up: traces/tunnel.up}
