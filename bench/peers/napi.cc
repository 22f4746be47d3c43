// workloads/napi.yaml.
#include "nic.h"

int main(int, char** argv) {
  Begin(argv);
  nic::Start(4000, [](int64_t birth) { Deliver(Clock() - birth); });
  return Finish(1e9);
}
