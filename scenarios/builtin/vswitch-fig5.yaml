# After Artero Gallardo, Baynat and Begin, "Performance modeling of virtual switching systems".
model: vswitch
description: "Fig. 5: four unequal ports on one core"
arrivals: {rate: 1Mpps}
ports: [0.15, 0.20, 0.25, 0.40]
cores: 1
service: {dist: exponential, rate: 1Mpps}
queue: 128
sweep:
  arrivals.rate: {from: 0.5Mpps, to: 2Mpps, step: 0.025Mpps}
