# A scenario of version 2. It must always open, with the same meaning.
version: 2
clock: virtual
workload:
  trace: [access.log]
  overrule:
    - {kind: monitor, address: 10.0.0.0/8}
    - {kind: person, agent: MyApp, path: /app/}
surrogate: {predictor: budget}
compare:
  everyone: {workload: {visitors: all}, origin: {lifetime: until_changed}}
  cached: {origin: {lifetime: 10m}}
