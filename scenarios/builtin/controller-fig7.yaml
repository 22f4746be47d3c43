# After Panev and Latkoski, "The Impact of the Most Common Assumptions When Modelling SDN-based Mobile Networks".
# In Eq. 17 all s switches ask at once, so they are one burst of s. The 100 requests a second from each
# switch and the three service rates are assumed.
model: controller
description: "Fig. 7: latency against the number of switches"
arrivals: {rate: 100/s}
service: {dist: exponential, rate: 5000/s}
sweep:
  service.rate: [4000/s, 5000/s, 6000/s]
  arrivals:
    - {burst: 1, rate: 100/s}
    - {burst: 5, rate: 500/s}
    - {burst: 10, rate: 1000/s}
    - {burst: 15, rate: 1500/s}
    - {burst: 20, rate: 2000/s}
    - {burst: 24, rate: 2400/s}
    - {burst: 27, rate: 2700/s}
    - {burst: 30, rate: 3000/s}
    - {burst: 32, rate: 3200/s}
    - {burst: 34, rate: 3400/s}
    - {burst: 36, rate: 3600/s}
