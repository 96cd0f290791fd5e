# The ground link is away for 10 s on downwind, and comes back unaided.
faults:
  - {kind: ground_link_loss, at_s: 30, duration_s: 10}
params: {integrity: {required_level: monitored}}
