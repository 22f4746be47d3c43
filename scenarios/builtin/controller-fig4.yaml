# After Panev and Latkoski, "The Impact of the Most Common Assumptions When Modelling SDN-based Mobile Networks".
# The arrival rate and the capacity are assumed.
model: controller
description: "Fig. 4: idle probability against the number of controllers"
arrivals: {rate: 4500/s}
service: {dist: exponential, rate: 5000/s}
sweep:
  capacity: [10, unlimited]
  servers: {from: 1, to: 8}
