# From `python3 bench/optimise.py px4-style`.
version: 1
shift_m: -0.026
fw_lnd_airspd: 21.521
fw_wind_arsp_sc: 0.231
fw_lnd_fl_time: 0.125
fw_lnd_flalt: 0.0
fw_lnd_fl_sink: 0.8
fw_lnd_fl_pmin: 0.313
fw_t_alt_tc: 1.883
fw_t_hrate_ff: 0.994
fw_t_spdweight: 0.047
fw_t_ptch_damp: 2.264
fw_t_i_gain_pit: 0.539
fw_t_thr_damping: 0.407
fw_t_vert_acc: 15.782
npfg_period: 11.214
