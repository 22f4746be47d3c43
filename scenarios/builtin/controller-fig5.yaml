# After Panev and Latkoski, "The Impact of the Most Common Assumptions When Modelling SDN-based Mobile Networks".
# The paper gives 5000/s and a slowdown from 4 requests on. The factors and the rates are assumed.
model: controller
description: "Fig. 5: latency of a controller that slows down under load"
arrivals: {rate: 2000/s}
service: {dist: exponential, rate: 5000/s}
slowdown: {at: 4, factor: 0.6}
sweep:
  slowdown.factor: [0.6, 0.8, 1]
  arrivals.rate: {from: 200/s, to: 2800/s, step: 100/s}
