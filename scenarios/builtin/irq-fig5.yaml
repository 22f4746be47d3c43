# After "A Discrete-Time Model for Optimizing the Processing Time of Virtualized Network Functions".
# The paper gives no values for overhead and max_wait: 4us and 5200us are assumed.
model: irq
description: "Fig. 5 and 6: latency and loss against the timer"
arrivals:
  gap: {dist: geometric, mean: 30us}
timer: 100us
overhead: 4us
overhead_at: after # as in Eq. 9
service: {dist: poisson, mean: 10us}
max_wait: 5200us
sweep:
  arrivals.gap: [{dist: poisson}, {dist: geometric}, {dist: negative_binomial, cv: 0.5}, {dist: negative_binomial, cv: 2}]
  arrivals.gap.mean: [5us, 10.75us, 30us]
  timer: [4us, 7us, 10us, 15us, 20us, 25us, 30us, 35us, 40us, 45us, 50us, 55us, 60us, 70us, 80us, 90us, 100us, 110us, 120us, 140us, 160us, 180us, 200us]
