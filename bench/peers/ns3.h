// What the ns-3 programs share. They use its core alone, with whole time steps, no packet objects and no
// statistic but the mean. Each takes a number of packets and prints the mean latency in seconds.
#pragma once

#include <cstdint>
#include <cstdio>
#include <cstdlib>

#include "ns3/core-module.h"

using namespace ns3;

inline int64_t offered, delivered, wanted;
inline double latencies;

inline void Begin(char** argv) {
  wanted = std::atoll(argv[1]);
  // The fastest of ns-3's schedulers when few events are pending.
  Simulator::SetScheduler(ObjectFactory("ns3::PriorityQueueScheduler"));
}

inline int64_t Clock() { return Simulator::Now().GetTimeStep(); }

inline void Deliver(int64_t latency) {
  delivered++;
  latencies += latency;
}

inline int Finish(double stepsPerSecond) {
  Simulator::Run();
  Simulator::Destroy();
  std::printf("%.9g\n", latencies / delivered / stepsPerSecond);
  return 0;
}

class Exponential {
 public:
  explicit Exponential(double mean) : mean_(mean), variable_(CreateObject<ExponentialRandomVariable>()) {}
  int64_t operator()() { return int64_t(variable_->GetValue(mean_, 0) + 0.5); }

 private:
  double mean_;
  Ptr<ExponentialRandomVariable> variable_;
};

// Line is a FIFO of arrival times whose size is a power of two.
template <unsigned Size>
struct Line {
  int64_t times[Size];
  unsigned head = 0, tail = 0;
  unsigned Length() const { return tail - head; }
  void Push(int64_t time) { times[tail++ % Size] = time; }
  int64_t Pop() { return times[head++ % Size]; }
};
