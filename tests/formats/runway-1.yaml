version: 1
name: Home Field
datum: msl
geoid_separation_m: 47.5
threshold: {lat_deg: 47.0, lon_deg: 8.0, height_m: 450.0}
course_deg: 90.0
length_m: 400.0
width_m: 12.0
glide_angle_deg: 3.0
aim_distance_m: 60.0
intercept_distance_m: 52.0
profile:
  - {along_m: 0.0, above_threshold_m: 0.0}
  - {along_m: 150.0, above_threshold_m: 1.0}
  - {along_m: 400.0, above_threshold_m: 1.5}
both_directions: true
circuit: {side: right, height_m: 60.0}
missed_approach: {straight_until_m: 400.0, turn_height_m: 30.0}
obstacles:
  - {name: mast, top: {lat_deg: 47.002, lon_deg: 8.003, height_m: 475.0}, radius_m: 10.0}
keep_out:
  - name: village
    corners_deg: [[47.004, 7.99], [47.008, 7.99], [47.008, 8.0], [47.004, 8.0]]
base: {lat_deg: 47.0003, lon_deg: 8.0004, height_m: 452.0}
