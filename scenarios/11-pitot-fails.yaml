# At 40 m the pitot falls to 40% of the truth. The aircraft goes around, and lands on the estimate.
faults:
  - {kind: pitot_scale, below_m: 40, size: 0.4}
