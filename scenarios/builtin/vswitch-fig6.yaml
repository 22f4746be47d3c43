# After Artero Gallardo, Baynat and Begin, "Performance modeling of virtual switching systems".
model: vswitch
description: "Fig. 6 and 7: Erlang-4 and Coxian-2 gaps and service, to simulate"
arrivals: {rate: 1Mpps, split: per_queue}
ports: [0.15, 0.20, 0.25, 0.40]
cores: 1
service: {dist: exponential, rate: 1Mpps}
queue: 128
sweep:
  arrivals.gap: [{dist: erlang, k: 4}, {dist: exponential}, {dist: coxian, scv: 5}]
  service: [{dist: erlang, k: 4, rate: 1Mpps}, {dist: exponential, rate: 1Mpps}, {dist: coxian, scv: 5, rate: 1Mpps}]
  arrivals.rate: [0.5Mpps, 0.7Mpps, 0.8Mpps, 0.9Mpps, 0.95Mpps, 1Mpps, 1.05Mpps, 1.1Mpps, 1.2Mpps, 1.4Mpps, 1.7Mpps, 2Mpps]
