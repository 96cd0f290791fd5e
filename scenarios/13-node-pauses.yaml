# At 30 m the node stops for 3 s. It goes around.
faults:
  - {kind: node_pause, below_m: 30, duration_s: 3}
