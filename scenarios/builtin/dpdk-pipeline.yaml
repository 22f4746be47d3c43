# rx has the DPDK costs of poll-b. The other costs are round figures, not measurements.
model: pipeline
description: A DPDK pipeline on two cores, of which one receives and classifies and the other inspects
arrivals:
  rate: 5Mpps
  burst: {dist: zipf, max: 20, exponent: 0.701}
stages: # the first takes the arrivals
  rx:
    model: poll
    ring: 512 # the NIC's
    batch: 32
    frequency: 2.4GHz
    cycles: {io: 45, call: 43, empty_poll: 24, task: 100}
    next: worker
  worker:
    model: poll
    ring: 1024 # between the cores
    batch: 32
    frequency: 2.4GHz
    cycles: {io: 45, call: 43, empty_poll: 24, task: 250}
