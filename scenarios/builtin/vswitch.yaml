# The example of Artero Gallardo, Baynat and Begin, "Performance modeling of virtual switching systems".
model: vswitch
description: A four-port virtual switch on six polling cores
arrivals: {rate: 5Mpps} # the whole switch
ports: [0.15, 0.20, 0.25, 0.40] # shares of the traffic
cores: 6
service: {dist: exponential, rate: 1Mpps}
queue: 128
batch: 1
switch_over: 0
