// workloads/vswitch.yaml. A time step is a picosecond, and an idle core does not turn.
#include "ns3.h"

constexpr unsigned ports = 4, places = 128;
constexpr double shares[ports] = {0.15, 0.20, 0.25, 0.40};

static Line<places> queues[ports];
static Exponential *gaps[ports], *service;
static unsigned current, inside;

static void Depart() {
  Deliver(Clock() - queues[current].Pop());
  if (--inside == 0) return;
  do current = (current + 1) % ports;
  while (queues[current].Length() == 0);
  Simulator::Schedule(TimeStep((*service)()), &Depart);
}

static void Arrive(unsigned port) {
  if (queues[port].Length() < places) {
    queues[port].Push(Clock());
    if (++inside == 1) {
      current = port;
      Simulator::Schedule(TimeStep((*service)()), &Depart);
    }
  }
  if (++offered < wanted) Simulator::Schedule(TimeStep((*gaps[port])()), &Arrive, port);
}

int main(int, char** argv) {
  Begin(argv);
  service = new Exponential(1e6);
  for (unsigned port = 0; port < ports; port++) {
    gaps[port] = new Exponential(1e12 / (0.8e6 * shares[port]));
    Simulator::Schedule(TimeStep((*gaps[port])()), &Arrive, port);
  }
  return Finish(1e12);
}
