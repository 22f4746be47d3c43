// workloads/poll.yaml. A time step is a hundredth of a cycle, and empty polls are jumped over.
#include <algorithm>
#include <cmath>

#include "ns3.h"

constexpr int64_t cycle = 100, call = 43 * cycle, perPacket = 245 * cycle, emptyPoll = 24 * cycle;
constexpr unsigned slots = 512, batch = 32, largestBurst = 20;
constexpr double stepsPerSecond = 2.4e9 * cycle;

static Line<slots> ring;
static Exponential* gap;
static Ptr<UniformRandomVariable> uniform;
static double burstAtMost[largestBurst];
static int64_t idleSince = 0;  // -1 while a poll is pending

static void Poll() {
  int64_t now = Clock();
  unsigned found = std::min(ring.Length(), batch);
  if (found == 0) {
    idleSince = now;
    return;
  }
  int64_t work = call + found * perPacket;
  while (found-- > 0) Deliver(now + work - ring.Pop());
  Simulator::Schedule(TimeStep(work), &Poll);
}

static void Arrive() {
  int64_t now = Clock();
  unsigned size = 1 + (std::lower_bound(burstAtMost, burstAtMost + largestBurst - 1, uniform->GetValue()) - burstAtMost);
  offered += size;
  for (size = std::min(size, slots - ring.Length()); size > 0; size--) ring.Push(now);
  if (idleSince >= 0) {
    Simulator::Schedule(TimeStep(emptyPoll - 1 - (now - idleSince + emptyPoll - 1) % emptyPoll), &Poll);
    idleSince = -1;
  }
  if (offered < wanted) Simulator::Schedule(TimeStep((*gap)()), &Arrive);
}

int main(int, char** argv) {
  Begin(argv);
  double total = 0, packets = 0;
  for (unsigned size = 1; size <= largestBurst; size++) {
    burstAtMost[size - 1] = total += std::pow(size, -0.701);
    packets += size * std::pow(size, -0.701);
  }
  for (double& share : burstAtMost) share /= total;
  gap = new Exponential(packets / total / 5e6 * stepsPerSecond);
  uniform = CreateObject<UniformRandomVariable>();
  Simulator::ScheduleNow(&Arrive);
  return Finish(stepsPerSecond);
}
