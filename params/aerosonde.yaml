glidepath:
  ros__parameters:
    airframe: {stall_speed_mps: 15.7, approach_speed_mps: 20.5, circuit_speed_mps: 23.0, max_speed_mps: 28.0, level_pitch_deg: 5.8, cruise_throttle: 0.2, idle_glide_deg: 4.2, climb_rate_mps: 3.0, undercarriage: wheels, braking_mps2: 2.4, gear_height_m: 0.35, antenna_forward_m: 0.1, antenna_right_m: 0.0, antenna_up_m: 0.15}
    integrity: {required_level: unmonitored}
    sensors: {rangefinder_height_m: 0.35}
