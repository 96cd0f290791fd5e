version: 1
autopilot: px4
airframe: aerosonde
site:
  lat_deg: -33.9
  lon_deg: 151.2
  elevation_m: 20
  course_deg: 160
  slope_pct: -1
  terrain: [{from_m: -300, to_m: -80, height_m: -15}]
  obstacles: [{along_m: -200, right_m: 0, height_m: 3, radius_m: 10}]
weather: {headwind_mps: 6, crosswind_mps: -2, turbulence: 0.5, temperature_c: 30}
start: {height_m: 60}
faults:
  - {kind: rtk_loss, below_m: 12, duration_s: 20}
params: {approach: {max_attempts: 2}}
