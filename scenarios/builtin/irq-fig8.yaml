# After "A Discrete-Time Model for Optimizing the Processing Time of Virtualized Network Functions".
# The distance depends on the gaps and the timer alone, so the CPU is made trivial to solve.
model: irq
description: "Fig. 8: how far the idle gap is from the recurrence time (ks_distance)"
arrivals:
  gap: {dist: geometric, mean: 30us}
timer: 100us
service: 1us
max_wait: 20us
sweep:
  arrivals.gap: [{dist: poisson}, {dist: geometric}, {dist: negative_binomial, cv: 0.5}, {dist: negative_binomial, cv: 2}]
  arrivals.gap.mean: [10us, 20us, 30us, 40us, 50us]
  timer: {from: 2us, to: 200us, step: 4us}
