# JSBSim's Cessna 172P: 850 kg, 10.9 m of span, flaps up. Tuned in the simulator only.
# It lists only what differs from the defaults. `glidepath params params/c172p.yaml` prints every key with its meaning.
glidepath:
  ros__parameters:
    version: 1

    airframe:
      stall_speed_mps: 24.0
      approach_speed_mps: 30.0
      circuit_speed_mps: 36.0
      max_speed_mps: 42.0
      level_pitch_deg: 7.3
      cruise_throttle: 0.64
      idle_glide_deg: 6.6
      climb_rate_mps: 2.5
      undercarriage: "wheels"
      braking_mps2: 2.0
      gear_height_m: 1.32
      antenna_forward_m: 0.0
      antenna_right_m: 0.0
      antenna_up_m: 0.6

    limits:
      bank_deg: 30.0
      touchdown_zone_m: 100.0

    flare:
      height_m: 2.5
      hold_off_height_m: 1.0
      min_pitch_deg: 3.0

    gains:
      height_per_s: 1.3
      path: 2.5
      track_radps: 0.6
      speed_per_s: 0.35
      sharpening: 0.3
      rudder: 3.5
      steering_lag_s: 1.0

    integrity:
      required_level: "unmonitored"
