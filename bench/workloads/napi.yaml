model: napi
description: A 50 us timer and 32 frames at load 0.8
arrivals: {rate: 200kpps}
ring: 256
timer: 50us
frames: 32
overhead: 3us
service: {dist: exponential, mean: 4us}
