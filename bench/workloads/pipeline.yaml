model: pipeline
description: A Linux NIC, a polling core and a server, in a row
arrivals: {rate: 200kpps}
stages:
  nic:
    model: napi
    ring: 256
    timer: 50us
    frames: 32
    overhead: 3us
    service: {dist: exponential, mean: 2us}
    next: core
  core:
    model: poll
    ring: 512
    batch: 32
    frequency: 1GHz
    cycles: {io: 500, call: 1000, empty_poll: 100, task: 2000}
    next: server
  server:
    model: controller
    capacity: 1024
    service: {dist: exponential, mean: 4us}
