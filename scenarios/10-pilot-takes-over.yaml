# The pilot takes the aircraft at 15 m, flies away, and asks again with the switch a minute later.
start: {trigger: switch}
faults:
  - {kind: pilot_takeover, below_m: 15, duration_s: 60}
params: {start: {rc_channel: 7}}
