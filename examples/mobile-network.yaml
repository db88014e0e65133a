# Does prefetching still pay on a mobile link that queues, loses packets, or fades?
#
# Each pair of runs is the same link without and with prefetching. The traces are
# made up: every 8 s the link fades from 2.4 Mbit/s, is dead for 1.5 s, and comes back.
version: 2
title: Prefetching on a troubled mobile link
clock: virtual
bound: false
workload:
  generate: {pages: 200, links: 3, visitors: 600, duration: 1h, visit_pages: 6, think: 4s}
surrogate: {predictor: {name: dg, threshold: 0.2}}
clients: {link: {down: 1.2Mbit/s, up: 480kbit/s, rtt: 100ms}} # the traces' mean rates
compare:
  prefetch: {}
  buffer:
    clients: {link: {buffer: 1s}}
    surrogate: {predictor: none}
  buffer, prefetch:
    clients: {link: {buffer: 1s}}
  loss:
    clients: {link: {buffer: 1s, loss: 2%}}
    surrogate: {predictor: none}
  loss, prefetch:
    clients: {link: {buffer: 1s, loss: 2%}}
  tunnel:
    clients: {link: {buffer: 1s, trace: {down: traces/tunnel.down, up: traces/tunnel.up}}}
    surrogate: {predictor: none}
  tunnel, prefetch:
    clients: {link: {buffer: 1s, trace: {down: traces/tunnel.down, up: traces/tunnel.up}}}
