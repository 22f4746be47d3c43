/* The floor: M/M/1 by Lindley's recursion, and the poll workload by the same kind of loop, with no events and
   no statistic but the mean. Usage: floor mm1|poll PACKETS. It prints the mean latency in seconds. */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static uint64_t state = 1;

/* SplitMix64 (Steele, Lea and Flood), as a uniform number in (0, 1]. */
static inline float uniform(void) {
  uint64_t z = state += 0x9e3779b97f4a7c15;
  z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
  z = (z ^ z >> 27) * 0x94d049bb133111eb;
  return (float)(int32_t)(((z ^ z >> 31) >> 40) + 1) * 0x1p-24f;
}

static inline double exponential(double mean) { return -mean * logf(uniform()); }

static double mm1(int64_t packets) {
  double stay = 0, sum = 0;
  for (int64_t i = 0; i < packets; i++) {
    stay = fmax(0, stay - exponential(1 / 900.0)) + exponential(1e-3);
    sum += stay;
  }
  return sum / packets;
}

/* Times are in cycles. */
static double polling(int64_t packets) {
  enum { slots = 512, batch = 32, largest = 20 };
  double at_most[largest], total = 0, weighted = 0, ring[slots];
  for (int size = 1; size <= largest; size++) {
    at_most[size - 1] = total += pow(size, -0.701);
    weighted += size * pow(size, -0.701);
  }
  double gap = weighted / total / 5e6 * 2.4e9, now = 0, arrival = 0, sum = 0;
  int64_t head = 0, tail = 0;
  while (head < packets) {
    if (head == tail && arrival > now) now += 24 * ceil((arrival - now) / 24);
    for (; arrival <= now; arrival += exponential(gap)) {
      double pick = uniform() * total;
      int size = 1;
      for (int i = 0; i < largest - 1; i++) size += at_most[i] < pick;
      for (; size > 0 && tail - head < slots; size--) ring[tail++ % slots] = arrival;
    }
    int found = tail - head < batch ? tail - head : batch;
    for (now += 43 + 245 * found; found > 0; found--) sum += now - ring[head++ % slots];
  }
  return sum / head / 2.4e9;
}

int main(int argc, char **argv) {
  if (argc != 3) return 2;
  printf("%.9g\n", (strcmp(argv[1], "mm1") == 0 ? mm1 : polling)(atoll(argv[2])));
  return 0;
}
