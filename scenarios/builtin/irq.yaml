# After "A Discrete-Time Model for Optimizing the Processing Time of Virtualized Network Functions".
# The paper gives no values for overhead and max_wait: 4us and 5200us are assumed.
model: irq
description: Interrupt moderation in front of a network function, under bursty traffic (overhead and max_wait assumed)
arrivals:
  gap: {dist: negative_binomial, mean: 12.5us, cv: 2}
timer: 100us # ethtool's rx-usecs
timer_from: first_packet # or last_interrupt, as on Intel NICs
frames: 0 # ethtool's rx-frames; 0 is off
overhead: 4us
overhead_at: before
service: {dist: poisson, mean: 10us}
max_wait: 5200us
