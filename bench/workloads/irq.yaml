model: irq
description: A 100 us timer and 16 frames at load 0.8
arrivals: {rate: 80000/s}
timer: 100us
frames: 16
overhead: 4us
service: {dist: exponential, mean: 10us}
max_wait: 5200us
