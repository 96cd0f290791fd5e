# A glidepath runway. Distances are from the threshold, and heights are in the stated datum.
version: 1
name: example
datum: ellipsoid
geoid_separation_m: 47.5
threshold:
  lat_deg: 47.3769
  lon_deg: 8.12
  height_m: 452.0
course_deg: 69.999373
length_m: 299.998
width_m: 10.0
glide_angle_deg: 3.000017
aim_distance_m: 60.0
intercept_distance_m: 52.0
profile:
- along_m: 0.0
  above_threshold_m: 0.0
- along_m: 52.0
  above_threshold_m: 0.21
- along_m: 299.998
  above_threshold_m: 0.893
both_directions: false
circuit:
  side: left
  height_m: 50.0
missed_approach:
  straight_until_m: 0.0
  turn_height_m: 30.0
base:
  lat_deg: 47.37675023
  lon_deg: 8.12036206
  height_m: 454.0
