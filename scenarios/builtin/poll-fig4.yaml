# After Section 5 of Li, Ren and Yang, "Modeling and Analyzing the Performance of High-Speed Packet I/O".
model: poll
description: "Fig. 4 and 8: the largest burst"
arrivals:
  rate: 50% # of line rate
  link: 10Gbps
  frame: 64B
  burst: {dist: zipf, max: 20, exponent: 0.7}
ring: 512
batch: 32
frequency: 1.6GHz
cycles: {io: 45, call: 43, empty_poll: 24, task: 100}
sweep:
  arrivals.burst.max: [1, 10, 20, 30]
  arrivals.rate: {from: 1%, to: 99%, step: 2%}
