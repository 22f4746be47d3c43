// workloads/pipeline.yaml. Lines hold times of birth, and empty polls are jumped over.
#include <algorithm>

#include "nic.h"

constexpr int64_t call = 1000, perPacket = 2500, emptyPoll = 100;
constexpr unsigned slots = 512, batch = 32, capacity = 1024;

static Line<slots> ring;
static Line<batch> polled;
static Line<capacity> line;
static Exponential* service;
static int64_t idleSince = 0;  // -1 while a poll is pending

static void Depart() {
  Deliver(Clock() - line.Pop());
  if (line.Length() > 0) Simulator::Schedule(TimeStep((*service)()), &Depart);
}

static void Poll() {
  while (polled.Length() > 0) {
    int64_t birth = polled.Pop();
    if (line.Length() == capacity) continue;
    line.Push(birth);
    if (line.Length() == 1) Simulator::Schedule(TimeStep((*service)()), &Depart);
  }
  unsigned found = std::min(ring.Length(), batch);
  if (found == 0) {
    idleSince = Clock();
    return;
  }
  Simulator::Schedule(TimeStep(call + found * perPacket), &Poll);
  while (found-- > 0) polled.Push(ring.Pop());
}

static void Receive(int64_t birth) {
  if (ring.Length() < slots) ring.Push(birth);
  if (idleSince >= 0) {
    Simulator::Schedule(TimeStep(emptyPoll - 1 - (Clock() - idleSince + emptyPoll - 1) % emptyPoll), &Poll);
    idleSince = -1;
  }
}

int main(int, char** argv) {
  Begin(argv);
  service = new Exponential(4000);
  nic::Start(2000, Receive);
  return Finish(1e9);
}
