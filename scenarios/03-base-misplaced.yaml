# The base broadcasts a position 1.5 m from its surveyed one, while the rover says RTK fixed. The landing is refused.
station: {broadcast_error_m: [0, 0, 1.5]}
