# After Artero Gallardo, Baynat and Begin, "Performance modeling of virtual switching systems".
model: vswitch
description: "Fig. 10 and 11: how many cores a load needs"
arrivals: {rate: 5Mpps}
ports: [0.15, 0.20, 0.25, 0.40]
cores: 6
service: {dist: exponential, rate: 1Mpps}
queue: 128
sweep:
  arrivals.rate: [1Mpps, 3Mpps, 5Mpps, 7Mpps, 10Mpps] # all but 5Mpps are assumed
  cores: {from: 1, to: 16}
