# After "A Discrete-Time Model for Optimizing the Processing Time of Virtualized Network Functions".
# The paper gives no values for overhead and max_wait: 4us and 5200us are assumed.
model: irq
description: "Fig. 7: latency distributions, with --tail or --report"
arrivals:
  gap: {dist: geometric, mean: 30us}
timer: 100us
overhead: 4us
overhead_at: after # as in Eq. 9
service: {dist: poisson, mean: 10us}
max_wait: 5200us
sweep:
  arrivals.gap: [{dist: poisson}, {dist: geometric}, {dist: negative_binomial, cv: 0.5}, {dist: negative_binomial, cv: 2}]
  arrivals.gap.mean: [10.75us, 30us]
  timer: [10us, 100us, 200us]
