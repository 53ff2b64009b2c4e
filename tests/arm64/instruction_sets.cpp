// Prints the instruction sets that the tests of the vector code run on, best first.

#include <hwy/targets.h>

#include <cstdint>
#include <cstdio>

int main() {
  const char* separator = "";
  for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
    std::printf("%s%s", separator, hwy::TargetName(target));
    separator = " ";
  }
  std::printf("\n");
}
