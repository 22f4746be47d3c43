// The NIC and core of workloads/napi.yaml and pipeline.yaml. A time step is a nanosecond.
#pragma once

#include "ns3.h"

namespace nic {

constexpr int64_t timer = 50000, overhead = 3000;
constexpr unsigned slots = 256, frames = 32;

inline Line<slots> ring;
inline Exponential *gap, *service;
inline void (*handOn)(int64_t birth);
inline EventId expiry;
inline bool polling;

// Look ends the service of the packet born at the given time, if there is one, and takes the next.
inline void Look(int64_t birth) {
  if (birth >= 0) handOn(birth);
  polling = ring.Length() > 0;
  if (polling) Simulator::Schedule(TimeStep((*service)()), &Look, ring.Pop());
}

inline void Interrupt() {
  polling = true;
  Simulator::Schedule(TimeStep(overhead), &Look, int64_t(-1));
}

inline void Arrive() {
  if (ring.Length() < slots) ring.Push(Clock());
  if (!polling && ring.Length() == 1) expiry = Simulator::Schedule(TimeStep(timer), &Interrupt);
  if (!polling && ring.Length() == frames) {
    expiry.Cancel();
    Interrupt();
  }
  if (++offered < wanted) Simulator::Schedule(TimeStep((*gap)()), &Arrive);
}

inline void Start(double meanService, void (*next)(int64_t birth)) {
  gap = new Exponential(5000);
  service = new Exponential(meanService);
  handOn = next;
  Simulator::ScheduleNow(&Arrive);
}

}  // namespace nic
