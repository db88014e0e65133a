# A first experiment: would prefetching help these visitors, and at what cost?
#
# Change a key here, or for one run with --set clients.link=dsl.
# docs/scenario.md lists every key.
version: 2
title: Quick start, on a generated log

# live starts real processes that speak HTTP over shaped sockets.
# virtual simulates the same, and suits a long log.
clock: live
speed: 1.5 # live: run this many times faster than the log
timing: measured # live: by the wall clock, with the predictor's own time; or modelled

workload:
  # This Squid log is synthetic, so the results describe no real site. It is the first 22 s of
  #   prefetchlab generate --pages 20 --links 2 --visitors 100 --duration 18s --visit-pages 5 --think 2s
  trace: [quickstart.log]
  # limit: 2000  # only the first so many requests: live, a day of log takes a day / speed
  visitors: people # or all, to replay crawlers and other programs too

origin:
  delay: 100ms # before each response

surrogate: # stands before the origin, and adds hints to its responses
  # The window reaches past a page's own objects to the next page. prefetchlab predictors lists the others.
  predictor: {name: dg, window: 8, threshold: 0.25}

proxies: # none, one or a chain, nearest the clients first
  - cache: 100kB # a larger one hides more requests from the surrogate's predictor

clients:
  link: slow-4g  # or modem, 3g, dsl, cable, fibre, or {rate: 1.6Mbit/s, rtt: 100ms}
  prefetch: idle # or always, or none

# The first run is always the baseline, with no prefetching. To compare more than one setting:
# compare:
#   bold: {surrogate: {predictor: {threshold: 0.1}}}
#   budget: {surrogate: {predictor: budget}}
