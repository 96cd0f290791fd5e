# A spoofer drags GNSS sideways at 1 m/s. The beacons show it, and the aircraft does not land.
beacons: {sigma_m: 0.3}
faults:
  - {kind: gnss_drag, at_s: 10, size: 1}
