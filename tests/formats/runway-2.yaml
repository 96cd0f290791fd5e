# A glidepath runway. Distances are from the threshold, and heights are in the stated datum.
version: 2
# It is not flown until `glidepath check` has measured it.
unconfirmed: "the height is a mission's, of unknown datum and accuracy"
name: imported
datum: msl
threshold:
  lat_deg: 47.3769
  lon_deg: 8.12
  height_m: 404.0
course_deg: 70.0
length_m: 300.0
width_m: 10.0
glide_angle_deg: 3.0
aim_distance_m: 60.0
intercept_distance_m: 52.0
profile:
- along_m: 0.0
  above_threshold_m: 0.0
- along_m: 300.0
  above_threshold_m: 0.0
both_directions: false
circuit:
  side: left
  height_m: 50.0
missed_approach:
  straight_until_m: 0.0
  turn_height_m: 30.0
