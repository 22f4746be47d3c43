# After Artero Gallardo, Baynat and Begin, "Performance modeling of virtual switching systems".
model: vswitch
description: "Fig. 8: loss for several queue sizes"
arrivals: {rate: 1Mpps}
ports: [0.15, 0.20, 0.25, 0.40]
cores: 1
service: {dist: exponential, rate: 1Mpps}
queue: 128
sweep:
  queue: [8, 16, 32, 64, 128]
  arrivals.rate: {from: 0.5Mpps, to: 2Mpps, step: 0.05Mpps}
