# The runway falls 2%, and lies 20 m above the take-off point.
site: {slope_pct: -2, home_height_m: -20}
