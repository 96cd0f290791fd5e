# From `python3 bench/optimise.py ardupilot-style`.
version: 1
shift_m: -0.697
land_flare_sec: 0.093
land_flare_alt: 0.484
land_flare_aim: 7.98
land_pitch_deg: 1.179
land_wind_comp: 72.021
tecs_land_arspd: 20.452
tecs_land_sink: 0.952
tecs_flare_hgt: 0.007
tecs_land_spdwgt: 0.48
tecs_land_tconst: 1.178
tecs_ptch_damp: 3.67
tecs_land_damp: 3.531
tecs_integ_gain: 0.069
tecs_vert_acc: 17.663
navl1_period: 9.041
