"""The M/M/1 and poll workloads in SimPy. Usage: simpy_workloads.py mm1|poll PACKETS. Prints the mean latency in seconds."""
import collections
import itertools
import math
import random
import sys

import simpy


def run(packets, bursts, gap, serve):
    """Feeds a line from which serve(env, line, idle_since) takes packets, yielding the time that they need."""
    env, line, latencies = simpy.Environment(), collections.deque(), []
    bell = [env.event()]

    def source():
        offered = 0
        while offered < packets:
            yield env.timeout(random.expovariate(1 / gap))
            offered += bursts(env.now, line)
            if not bell[0].triggered:
                bell[0].succeed()

    def server():
        while True:
            idle_since = env.now
            if not line:
                bell[0] = env.event()
                yield bell[0]
            latencies.extend((yield from serve(env, line, idle_since)))

    env.process(source())
    env.process(server())
    env.run()
    return sum(latencies) / len(latencies)


def mm1(packets):
    def one(now, line):
        line.append(now)
        return 1

    def serve(env, line, _):
        yield env.timeout(random.expovariate(1000))
        return (env.now - line.popleft(),)

    return run(packets, one, 1 / 900, serve)


def poll(packets):
    """Times are in cycles."""
    sizes = range(1, 21)
    at_most = list(itertools.accumulate(size**-0.701 for size in sizes))
    mean_burst = sum(size**0.299 for size in sizes) / at_most[-1]

    def burst(now, line):
        size = random.choices(sizes, cum_weights=at_most)[0]
        line.extend([now] * min(size, 512 - len(line)))
        return size

    def serve(env, line, idle_since):
        if env.now > idle_since:
            yield env.timeout(idle_since + 24 * math.ceil((env.now - idle_since) / 24) - env.now)
        batch = [line.popleft() for _ in range(min(32, len(line)))]
        yield env.timeout(43 + 245 * len(batch))
        return [env.now - arrival for arrival in batch]

    return run(packets, burst, mean_burst / 5e6 * 2.4e9, serve) / 2.4e9


random.seed(1)
print({"mm1": mm1, "poll": poll}[sys.argv[1]](int(sys.argv[2])))
