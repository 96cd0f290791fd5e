# The wheels, from the course and glide planes. Right and above are positive, as on a pilot's display.
std_msgs/Header header
float64 right_m
float64 above_m
# Subtended at the glide path's intercept.
float64 right_rad
float64 above_rad
# Five a side, at full scales of 2.5 and 0.7 degrees.
float64 right_dots
float64 above_dots
# Past the threshold, and above the runway's surface.
float64 along_m
float64 height_m
