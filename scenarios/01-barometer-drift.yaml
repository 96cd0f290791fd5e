# The barometer drifts 15 m, and the first approach is given up. Neither may move the touchdown.
faults:
  - {kind: baro_drift, at_s: 0, duration_s: 150, size: 15}
  - {kind: rtk_loss, below_m: 10, duration_s: 20}
