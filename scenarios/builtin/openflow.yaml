# The costs are round figures, not measurements.
model: pipeline
description: From a Linux NIC through an OpenFlow switch with its controllers, and for a tenth of the packets an IDS
arrivals: {rate: 100kpps}
stages: # the first takes the arrivals
  nic:
    model: napi
    ring: 256
    timer: 30us
    overhead: 3us
    service: 2us
    next: switch
  switch:
    model: controller # a plain queue with servers
    service: 5us
    miss: {to: sdn, share: 4%} # or, with arrivals.flows, idle_timeout in place of share
    next: {ids: 10%, out: rest}
  sdn:
    model: controller
    servers: 2
    capacity: 6 # waiting and in service
    service: {dist: exponential, mean: 240us}
    delay: 50us # the way there and back
  ids:
    model: poll
    ring: 512
    batch: 32
    frequency: 2.4GHz
    cycles: {io: 45, call: 43, empty_poll: 24, task: 9000}
