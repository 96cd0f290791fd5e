# From `python3 bench/optimise.py ardupilot-style`.
version: 1
shift_m: -1.359
land_flare_sec: 0.95
land_flare_alt: 0.493
land_flare_aim: 34.551
land_pitch_deg: 0.456
land_wind_comp: 77.929
tecs_land_arspd: 21.603
tecs_land_sink: 0.869
tecs_flare_hgt: 0.13
tecs_land_spdwgt: 0.283
tecs_land_tconst: 1.488
tecs_ptch_damp: 3.031
tecs_land_damp: 2.628
tecs_integ_gain: 0.308
tecs_vert_acc: 16.775
navl1_period: 9.4
