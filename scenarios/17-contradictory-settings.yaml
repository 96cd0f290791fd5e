# The autopilot's pitch limit is below what the node may ask for. The landing is refused, naming both.
autopilot_params: {PTCH_LIM_MAX_DEG: 5, FW_P_LIM_MAX: 5}
