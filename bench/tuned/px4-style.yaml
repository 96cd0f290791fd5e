# From `python3 bench/optimise.py px4-style`.
version: 1
shift_m: -0.159
fw_lnd_airspd: 19.093
fw_wind_arsp_sc: 0.484
fw_lnd_fl_time: 0.194
fw_lnd_flalt: 0.207
fw_lnd_fl_sink: 0.929
fw_lnd_fl_pmin: 0.279
fw_t_alt_tc: 1.276
fw_t_hrate_ff: 0.945
fw_t_spdweight: 0.003
fw_t_ptch_damp: 3.645
fw_t_i_gain_pit: 0.493
fw_t_thr_damping: 2.105
fw_t_vert_acc: 19.32
npfg_period: 10.727
