# At 15 m the fix drops to float for 30 s, with a step of 3 m in height. The step is not chased.
faults:
  - {kind: rtk_loss, below_m: 15, duration_s: 30, size: 3}
