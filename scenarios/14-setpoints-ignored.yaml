# The autopilot shows the right mode and ignores the setpoints. The node hands back and names the axis.
faults:
  - {kind: setpoints_ignored, at_s: 0}
