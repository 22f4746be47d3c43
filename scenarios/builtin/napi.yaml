# The costs are round figures, not measurements. `pktq import` makes such a file from your own NIC's settings.
model: napi
description: The Linux receive path on one core, with an interrupt at most every 50 us
arrivals: {rate: 150kpps}
ring: 256 # ethtool -G rx
timer: 50us # ethtool -C rx-usecs
timer_from: last_interrupt # as on Intel NICs; or first_packet, last_packet
frames: 0 # ethtool -C rx-frames; 0 is off
overhead: 3us # for each interrupt
service: {dist: erlang, k: 4, mean: 4us} # for each packet
weight: 64 # the most packets that a poll serves
