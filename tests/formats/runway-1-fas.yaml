# A glidepath runway. Distances are from the threshold, and heights are in the stated datum.
version: 1
name: ZZZZ 07
datum: ellipsoid
threshold:
  lat_deg: 47.3769
  lon_deg: 8.12
  height_m: 452.0
course_deg: 69.99948922544752
length_m: 299.9948887612399
width_m: 20.0
glide_angle_deg: 3.0
aim_distance_m: 64.28935322879822
intercept_distance_m: 56.28935322879822
profile:
- along_m: 0.0
  above_threshold_m: 0.0
- along_m: 299.9948887612399
  above_threshold_m: 0.0
both_directions: false
circuit:
  side: left
  height_m: 50.0
missed_approach:
  straight_until_m: 0.0
  turn_height_m: 30.0
fas:
  operation_type: 0
  sbas_provider: 15
  airport: ZZZZ
  runway_number: 7
  runway_letter: ""
  performance_designator: 0
  route_indicator: ""
  path_selector: 0
  path_identifier: GLDP
  alignment_distance_m: 299.9948887612399
  crossing_height_in_feet: false
  course_width_m: 80.0
  length_offset_m: 0.0
  horizontal_alert_limit_m: 40.0
  vertical_alert_limit_m: 10.0
