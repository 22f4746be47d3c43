version: 1
model: poll
description: Every key of the poll model
arrivals:
  rate: 50%
  link: 10Gbps
  frame: 64B
  gap: {dist: erlang, k: 2}
  burst: {dist: zipf, max: 20, exponent: 0.701}
ring: 512
batch: 32
frequency: 2.4GHz
cycles: {io: 45, call: 43, empty_poll: 24, task: {dist: empirical, values: [80, 1500], weights: [0.9, 0.1]}}
task_draw: per_batch
sweep:
  batch: [32, 8]
  ring: {from: 512, to: 2048, points: 3, scale: log}
run: {seed: 7, replications: 12, packets: 1e5, warmup: 500, confidence: 99%, precision: 2%, max_packets: 1e8}
