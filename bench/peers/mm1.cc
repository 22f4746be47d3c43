// workloads/mm1.yaml. A time step is a nanosecond.
#include "ns3.h"

static Line<1 << 16> line;
static Exponential *gap, *service;

static void Depart() {
  Deliver(Clock() - line.Pop());
  if (line.Length() > 0) Simulator::Schedule(TimeStep((*service)()), &Depart);
}

static void Arrive() {
  line.Push(Clock());
  if (line.Length() == 1) Simulator::Schedule(TimeStep((*service)()), &Depart);
  if (++offered < wanted) Simulator::Schedule(TimeStep((*gap)()), &Arrive);
}

int main(int, char** argv) {
  Begin(argv);
  gap = new Exponential(1e9 / 900);
  service = new Exponential(1e6);
  Simulator::ScheduleNow(&Arrive);
  return Finish(1e9);
}
