# After Panev and Latkoski, "The Impact of the Most Common Assumptions When Modelling SDN-based Mobile Networks".
# The paper gives two servers of 5000/s. The capacities are assumed.
model: controller
description: "Fig. 3: latency against load, with and without a limit on the queue"
arrivals: {rate: 8000/s}
servers: 2
service: {dist: exponential, rate: 5000/s}
sweep:
  capacity: [10, 20, unlimited]
  arrivals.rate: {from: 500/s, to: 9750/s, step: 250/s}
