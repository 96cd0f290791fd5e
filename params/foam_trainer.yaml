glidepath:
  ros__parameters:
    airframe: {stall_speed_mps: 8.5, approach_speed_mps: 12.0, circuit_speed_mps: 15.0, max_speed_mps: 20.0, level_pitch_deg: 4.2, cruise_throttle: 0.19, idle_glide_deg: 6.5, climb_rate_mps: 3.0, undercarriage: belly, braking_mps2: 3.5, gear_height_m: 0.08, antenna_forward_m: 0.0, antenna_right_m: 0.0, antenna_up_m: 0.07}
    limits: {wind_mps: 10.0, crosswind_mps: 6.0, touchdown_bank_deg: 6.0}
    flare: {height_m: 1.0, hold_off_height_m: 0.7, sink_mps: 0.5, min_pitch_deg: 0.0}
    integrity: {required_level: unmonitored}
    sensors: {rangefinder_height_m: 0.08}
