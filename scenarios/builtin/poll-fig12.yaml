# After Section 5 of Li, Ren and Yang, "Modeling and Analyzing the Performance of High-Speed Packet I/O".
model: poll
description: "Fig. 12: the batch size, for light and heavy tasks"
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
  cycles.task: [0, 100, 1000]
  batch: [1, 8, 32, 128]
  arrivals.rate: {from: 1%, to: 99%, points: 40, scale: log}
