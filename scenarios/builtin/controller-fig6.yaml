# After Panev and Latkoski, "The Impact of the Most Common Assumptions When Modelling SDN-based Mobile Networks".
# The paper gives 5000/s and a slowdown from 3 or 5 requests on. The factor and the rates are assumed.
model: controller
description: "Fig. 6: idle probability of a controller that slows down under load"
arrivals: {rate: 2000/s}
service: {dist: exponential, rate: 5000/s}
sweep:
  slowdown: [{at: 3, factor: 0.6}, {at: 5, factor: 0.6}, {at: 5, factor: 1}]
  arrivals.rate: {from: 200/s, to: 2800/s, step: 100/s}
