# The landing is asked for 1,000 m up and 100 m out. The aircraft circles down.
start: {along_m: -100, right_m: 0, height_m: 1000, heading_deg: 0}
