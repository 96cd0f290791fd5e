# GNSS is lost in the circuit. The beacon under the approach gives a height, until the rangefinder sees the runway.
beacons:
  sigma_m: 0.3
  places:
    - {along_m: -60, right_m: 2, height_m: 1}
    - {along_m: 0, right_m: -200, height_m: 2}
    - {along_m: 0, right_m: 200, height_m: 2}
    - {along_m: 300, right_m: -200, height_m: 2}
    - {along_m: 300, right_m: 200, height_m: 2}
    - {along_m: 450, right_m: -10, height_m: 2}
faults:
  - {kind: gnss_loss, at_s: 10}
params:
  sensors: {rangefinder: true}
