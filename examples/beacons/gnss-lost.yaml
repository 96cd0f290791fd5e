# GNSS is jammed a kilometre out. Six beacons round the field bring the aircraft to the holding point.
beacons: {sigma_m: 0.3}
start: {along_m: -600, right_m: 800}
faults:
  - {kind: gnss_loss, at_s: 3}
