model: vswitch
description: Four ports on one core at load 0.8
arrivals: {rate: 0.8Mpps}
ports: [0.15, 0.20, 0.25, 0.40]
cores: 1
service: {dist: exponential, rate: 1Mpps}
queue: 128
batch: 1
