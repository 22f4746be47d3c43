# The C forwarder of ixy, a user-space driver for Intel 82599 NICs, with 64-byte packets. This is what `pktq calibrate`
# finds in the measurements that the ixy-languages project published (github.com/ixy-languages/ixy-languages,
# BSD 2-Clause): throughput at 1.6 and 3.3 GHz on a Xeon E3-1230 v2, and latency at 1, 10 and 20 Mpps on a Xeon E5-2620 v3.
# delay, bus and stalls are empirical: they match those figures, and need not be their causes.
model: poll
description: the ixy C forwarder with its NIC's delay, limit and stalls, calibrated from ixy-languages' measurements
arrivals:
  rate: 10Mpps
  gap: deterministic # as the latency test is taken to have been
ring: 512 # assumed
batch: 32
frequency: 2.4GHz
cycles:
  io: 86.52 # all that a packet costs; 95% interval 81 to 93
  call: 277.7 # 247 to 309
  empty_poll: 24 # assumed, as for DPDK: no poll is empty at saturation
delay: 3.58us
bus:
  limit: 27.44Mpps # a plateau that the CPU does not explain
  delay: 2.027us
stalls: # solve needs --set stalls=none
  - {every: 20.31ms, duration: 13.36us}
