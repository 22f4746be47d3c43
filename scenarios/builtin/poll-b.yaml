# Setting B of Li, Ren and Yang, "Modeling and Analyzing the Performance of High-Speed Packet I/O",
# with the DPDK costs and the burst sizes that they measured.
model: poll
description: DPDK forwarding on one 2.4 GHz core (the poll paper's Setting B)
arrivals:
  rate: 50% # of line rate: 7.44 Mpps
  link: 10Gbps
  frame: 64B
  burst: {dist: zipf, max: 20, exponent: 0.701}
ring: 512
batch: 32
frequency: 2.4GHz
cycles: {io: 45, call: 43, empty_poll: 24, task: 200}
