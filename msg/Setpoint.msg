# What guidance asks of the autopilot. In shadow mode it is not sent there.
std_msgs/Header header
# About the body's forward and leftward axes, as in REP 103: nose up is a negative pitch.
float64 roll_rad
float64 pitch_rad
# 0 to 1.
float64 throttle
