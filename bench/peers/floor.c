/* The floor: M/M/1 by Lindley's recursion, and the poll workload by the same kind of loop, with no events and
   no statistic but the mean. Usage: floor mm1|poll PACKETS. It prints the mean latency in seconds. */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static uint64_t state = 1;

/* SplitMix64 (Steele, Lea and Flood). */
static inline uint64_t bits(void) {
  uint64_t z = state += 0x9e3779b97f4a7c15;
  z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
  z = (z ^ z >> 27) * 0x94d049bb133111eb;
  return z ^ z >> 31;
}

static inline double fraction(uint64_t random) { return (int64_t)(random >> 11) * 0x1p-53; }

/* The ziggurat of Marsaglia and Tsang. Layer i reaches from 0 to edge[i], and the base stands for the tail too. */
enum { layers = 1024 };
static double edge[layers + 1] = {10.25616454426554368, 9.25616454426554368};

static void build(void) {
  double area = edge[0] * exp(-edge[1]);
  for (int i = 1; i < layers - 1; i++) edge[i + 1] = -log(area / edge[i] + exp(-edge[i]));
}

static inline double exponential(double mean) {
  for (;;) {
    uint64_t random = bits(), i = random % layers;
    double x = fraction(random) * edge[i];
    if (__builtin_expect(x < edge[i + 1], 1)) return mean * x;
    if (i == 0) return mean * (edge[1] - log(1 - fraction(bits())));
    if (exp(-edge[i]) + fraction(bits()) * (exp(-edge[i + 1]) - exp(-edge[i])) < exp(-x)) return mean * x;
  }
}

static double mm1(int64_t packets) {
  double stay = 0, sum = 0;
  for (int64_t i = 0; i < packets; i++) {
    stay = fmax(0, stay - exponential(1 / 900.0)) + exponential(1e-3);
    sum += stay;
  }
  return sum / packets;
}

/* Times are in cycles, and the ring keeps the packets of a burst together. */
static double polling(int64_t packets) {
  enum { slots = 512, batch = 32, largest = 20, picks = 1 << 14 };
  double total = 0, weighted = 0, below = 0;
  for (int size = 1; size <= largest; size++) total += pow(size, -0.701);
  unsigned char sizes[picks];
  for (int size = 1, i = 0; size <= largest; size++) {
    for (below += pow(size, -0.701); i + 0.5 < picks * below / total; i++) weighted += sizes[i] = size;
  }
  struct { double arrival; int size; } ring[slots];
  double gap = weighted / picks / 5e6 * 2.4e9, now = 0, arrival = 0, sum = 0;
  uint64_t head = 0, tail = 0;
  int64_t served = 0;
  for (int waiting = 0; served < packets;) {
    if (waiting == 0 && arrival > now) now += 24 * ceil((arrival - now) / 24);
    for (; arrival <= now; arrival += exponential(gap)) {
      int size = sizes[bits() % picks];
      if (waiting == slots) continue;
      ring[tail % slots].arrival = arrival;
      waiting += ring[tail++ % slots].size = size < slots - waiting ? size : slots - waiting;
    }
    int found = waiting < batch ? waiting : batch;
    now += 43 + 245 * found, waiting -= found, served += found;
    for (int taken; found > 0; found -= taken) {
      taken = found < ring[head % slots].size ? found : ring[head % slots].size;
      sum += taken * (now - ring[head % slots].arrival);
      head += (ring[head % slots].size -= taken) == 0;
    }
  }
  return sum / served / 2.4e9;
}

int main(int argc, char **argv) {
  if (argc != 3) return 2;
  build();
  printf("%.9g\n", (strcmp(argv[1], "mm1") == 0 ? mm1 : polling)(atoll(argv[2])));
  return 0;
}
