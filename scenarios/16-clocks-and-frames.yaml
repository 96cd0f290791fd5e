# A southern runway on 359°. The clock steps on final, and then the velocity comes in the wrong frame for a while.
site: {lat_deg: -33.9, lon_deg: 151.2, course_deg: 359}
faults:
  - {kind: clock_step, below_m: 40}
  - {kind: velocity_turned, below_m: 25, duration_s: 10}
