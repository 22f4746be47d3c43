model: controller
arrivals:
  mmpp: {rates: [2/s, 0.4/s], switching: [[0, 0.3/s], [0.45/s, 0]]}
  burst: 2
servers: 2
capacity: unlimited
service: {dist: pareto, mean: 200 ms, shape: 4}
slowdown: {at: 4, factor: 0.6}
sweep:
  servers: {from: 2, to: 7, step: 2}
