# Where the landing stands. Sent at every change of phase, and otherwise at up to 20 Hz.
uint8 STANDBY=0
uint8 ARMED=1
uint8 CAPTURE=2
uint8 FINAL=3
uint8 FLARE=4
uint8 HOLD_OFF=5
uint8 ROLL_OUT=6
uint8 STOPPED=7
uint8 GO_AROUND=8
uint8 RELEASED=9

std_msgs/Header header
uint8 phase
string phase_name
# Why it last waited, went around or let go. Empty if it has not.
string reason
string runway
uint32 attempts
