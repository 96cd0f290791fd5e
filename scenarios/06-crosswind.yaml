# 5 m/s across a runway 10 m wide, in gusts. The nose is aligned before contact.
weather: {headwind_mps: 0, crosswind_mps: 5, turbulence: 1.3}
