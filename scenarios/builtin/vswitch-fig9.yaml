# After Artero Gallardo, Baynat and Begin, "Performance modeling of virtual switching systems".
model: vswitch
description: "Fig. 9: eight cores of unequal speed"
arrivals: {rate: 10Mpps}
ports: 4
cores: [1, 1.125, 1.25, 1.375, 1.5, 1.625, 1.75, 1.875]
service: {dist: exponential, rate: 1Mpps}
queue: 128
sweep:
  arrivals.rate: {from: 1Mpps, to: 16Mpps, step: 0.5Mpps}
