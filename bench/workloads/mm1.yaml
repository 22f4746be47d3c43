model: controller
description: M/M/1 at load 0.9
arrivals: {rate: 900/s}
service: {dist: exponential, mean: 1ms}
