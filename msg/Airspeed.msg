# The airspeed that the node flies on.
std_msgs/Header header
float64 calibrated_mps
float64 true_mps
# Zero while the pitot is in use.
float64 sigma_mps
# Why it is an estimate. Empty while the pitot is in use.
string pitot_fault
# The mean wind 6.1 m above the ground: where the air moves to.
float64 wind_east_mps
float64 wind_north_mps
