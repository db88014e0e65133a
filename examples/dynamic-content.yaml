# How finely should a page be cut? A news site is far from a cache that is near
# its readers. The baseline caches whole pages; each other run assembles the
# same pages from fragments of at most some size. See docs/beyond-prefetching.md.
version: 1
title: Dynamic content
clock: virtual
workload:
  generate: {pages: 60, embedded: 0, page_size: {dist: lognormal, mean: 40kB, sigma: 0.4}, visitors: 600, duration: 6h}
  warmup: 1h
dynamic: {site: news}
origin: {delay: 30ms, link: {rate: 10Mbit/s, rtt: 120ms}}
proxies:
  - {cache: 64MB, esi: true}
clients:
  link: {rate: 20Mbit/s, rtt: 20ms}
compare:
  batched parts: {dynamic: {size_limit: 0}}
  batched 1kB: {dynamic: {size_limit: 1kB}}
  batched 4kB: {dynamic: {size_limit: 4kB}}
  batched 12kB: {dynamic: {size_limit: 12kB}}
  batched 64kB: {dynamic: {size_limit: 64kB}}
  one by one parts: {dynamic: {size_limit: 0, batch: false}}
  one by one 1kB: {dynamic: {size_limit: 1kB, batch: false}}
  one by one 4kB: {dynamic: {size_limit: 4kB, batch: false}}
  one by one 12kB: {dynamic: {size_limit: 12kB, batch: false}}
  one by one 64kB: {dynamic: {size_limit: 64kB, batch: false}}
