# Section IV of Kong and Ghosal, "Mitigating server-side congestion in the
# Internet through pseudoserving" (1999): modem users crowd to one 100 kB file
# behind a T1 line. See docs/beyond-prefetching.md.
version: 1
title: A flash crowd, with and without pseudoserving
clock: virtual

# The paper's links have no delay and no slow start, and give every message an
# equal share. A segment the size of a message comes nearest to that.
tcp: {mss: 500, slow_start: none}
origin:
  link: {rate: 1.544Mbit/s}
clients:
  link: {rate: 28.8kbit/s}

crowd:
  files: [{size: 100kB}]
  message_bytes: 500
  concurrency: 53            # the baseline's server has all 54
  users:                     # Table I, with F = 1800 s
    - {rate: 2.0, duration: 1800s,    retry_probability: 0.995, retry_delay: 4s}
    - {rate: 2.4, duration: 1502.64s, retry_probability: 0.99,  retry_delay: 3s}
    - {rate: 3.1, duration: 999.9s,   retry_probability: 0.98,  retry_delay: 4s}
    - {rate: 2.4, duration: 466.74s,  retry_probability: 0.95,  retry_delay: 5s}
  pseudoserving:
    concurrency: 1
    policy: fixed
    serve: 2
    holding_time: 1s
    grace: 1s

compare:
  pseudoserving: {}
  dishonest: {crowd: {pseudoserving: {dishonest: 0.4}}}
