# A valley and trees lie under the approach, and the rangefinder reads 2 m at 30 m. The path does not move.
site:
  terrain: [{from_m: -300, to_m: -80, height_m: -15}]
  obstacles: [{along_m: -200, right_m: 0, height_m: 8, radius_m: 10}]
faults:
  - {kind: rangefinder_false, below_m: 30, duration_s: 10, size: 2}
params: {sensors: {rangefinder: true}}
