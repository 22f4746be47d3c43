model: poll
description: Setting B at 7.7 Mpps, which loses about one packet in a billion
arrivals:
  rate: 7.7Mpps
  burst: {dist: zipf, max: 20, exponent: 0.701}
ring: 512
batch: 32
frequency: 2.4GHz
cycles: {io: 45, call: 43, empty_poll: 24, task: 200}
