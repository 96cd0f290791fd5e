# What is known about the position. Unknown numbers are NaN.
uint8 UNMONITORED=0
uint8 MONITORED=1
uint8 PROTECTED=2

std_msgs/Header header
uint8 level
uint8 required_level
string why_not_higher
# Evidence that the position is wrong. Empty if there is none.
string alarm
# At the protected level only.
float64 horizontal_protection_level_m
float64 vertical_protection_level_m
# The receiver's reported accuracy, inflated. These are not protection levels.
float64 horizontal_accuracy_bound_m
float64 vertical_accuracy_bound_m
