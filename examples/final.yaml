# Lined up with the runway, for a short landing in real time.
start: {along_m: -1250, right_m: 0, height_m: 50, heading_deg: 0}
weather: {headwind_mps: 1, crosswind_mps: 0}
