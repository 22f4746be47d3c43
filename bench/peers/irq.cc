// workloads/irq.yaml. A time step is a nanosecond. Departures are worked out at the interrupt and need no events.
#include <algorithm>

#include "ns3.h"

constexpr int64_t timer = 100000, overhead = 4000, maxWait = 5200000;
constexpr unsigned frames = 16;

static Line<frames> nic;
static Exponential *gap, *service;
static EventId expiry;
static int64_t cpuFree;

static void Interrupt() {
  int64_t now = Clock();
  cpuFree = std::max(cpuFree, now) + overhead;
  while (nic.Length() > 0) {
    int64_t arrival = nic.Pop();
    if (cpuFree - now >= maxWait) continue;
    cpuFree += (*service)();
    Deliver(cpuFree - arrival);
  }
}

static void Arrive() {
  nic.Push(Clock());
  if (nic.Length() == 1) expiry = Simulator::Schedule(TimeStep(timer), &Interrupt);
  if (nic.Length() == frames) {
    expiry.Cancel();
    Interrupt();
  }
  if (++offered < wanted) Simulator::Schedule(TimeStep((*gap)()), &Arrive);
}

int main(int, char** argv) {
  Begin(argv);
  gap = new Exponential(12500);
  service = new Exponential(10000);
  Simulator::ScheduleNow(&Arrive);
  return Finish(1e9);
}
