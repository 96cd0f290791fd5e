# The standard campaign, flown with the predictive flare.
version: 1
params: {flare: {predictive: true}}
