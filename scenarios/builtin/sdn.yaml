# Poisson arrivals, exponential service and unlimited queues make this a Jackson network, whose means are known
# exactly. The costs are round figures, not measurements.
model: pipeline
description: An OpenFlow switch that asks its two controllers about one packet in 25
arrivals: {rate: 100kpps}
stages: # the first takes the arrivals
  switch:
    model: controller # a plain queue with servers
    service: {dist: exponential, mean: 5us}
    miss: {to: sdn, share: 4%} # Packet-In: to sdn, back, and through the switch again
  sdn:
    model: controller
    servers: 2
    service: {dist: exponential, mean: 240us}
    delay: 50us # the way there and back
