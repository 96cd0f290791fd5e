version: 1
shift_m: -4.5
LAND_FLARE_SEC: 1.5
tecs_land_sink: 0.6
