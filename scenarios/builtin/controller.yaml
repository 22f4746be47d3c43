# After Panev and Latkoski, "The Impact of the Most Common Assumptions When Modelling SDN-based Mobile Networks".
model: controller
description: Two SDN controllers that slow down under load, with room for ten requests
arrivals: {rate: 8000/s}
servers: 2
capacity: 10 # waiting and in service
service: {dist: exponential, mean: 200us}
slowdown: {at: 4, factor: 0.6}
