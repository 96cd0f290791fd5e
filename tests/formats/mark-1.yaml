version: 1
datum: msl
geoid_separation_m: 47.5
mark:
  lat_deg: 47.37675
  lon_deg: 8.12036
  height_m: 404.75
