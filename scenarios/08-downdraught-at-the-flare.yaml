# The flare begins in a downdraught, with the autopilot's height 10 m off.
faults:
  - {kind: baro_drift, at_s: 0, size: 10}
  - {kind: downdraught, below_m: 3, duration_s: 4, size: 1.5}
