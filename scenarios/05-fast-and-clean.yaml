# A clean airframe in a tailwind cannot slow down. It must not balloon, and goes around if it would land long.
aircraft: {drag_factor: 0.6}
weather: {headwind_mps: -2.8, crosswind_mps: 0}
