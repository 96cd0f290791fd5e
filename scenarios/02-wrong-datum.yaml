# The runway's height is 2 m off, as from the wrong geoid. The parked aircraft shows it, so the landing is refused.
site: {survey_error_m: 2}
start: {parked_s: 10}
