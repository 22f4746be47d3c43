# The C forwarder of ixy, a user-space driver for Intel 82599 NICs, on one core of a Xeon E3-1230 v2 with
# 64-byte packets. The costs are what `pktq calibrate` finds in the throughput at batches of 1 to 256 that
# the ixy-languages project measured and published (github.com/ixy-languages/ixy-languages, BSD 2-Clause).
# They give that throughput to within 12%.
model: poll
description: the ixy C forwarder on one 1.6 GHz core, calibrated from ixy-languages' measurements
arrivals:
  rate: 8Mpps # about half of the saturation throughput
ring: 512 # assumed
batch: 32
frequency: 1.6GHz
cycles:
  io: 87.03 # all that a packet costs; 95% interval 80 to 94
  call: 258.4 # 213 to 304
  empty_poll: 24 # assumed, as for DPDK: no poll is empty at saturation
