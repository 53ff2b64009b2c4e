#include <oneac/runs/machine.hpp>

#include <oneac/io/text.hpp>

#include <sys/utsname.h>

#include <fstream>

namespace oneac::detail {

const std::string& processor_name() {
  static const std::string name = [] {
    std::ifstream description("/proc/cpuinfo");
    for (std::string line; std::getline(description, line);) {
      if (const std::size_t colon = line.find(':');
          line.starts_with("model name") && colon != std::string::npos) {
        return std::string(trim(std::string_view(line).substr(colon + 1)));
      }
    }
    utsname system{};
    ::uname(&system);
    return std::string(system.machine);
  }();
  return name;
}

}  // namespace oneac::detail
