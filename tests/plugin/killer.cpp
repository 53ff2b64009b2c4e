// For LD_PRELOAD. Kills the process just before it renames a file for the KILL_AT-th time, which is
// how every file gets its name.

#include <dlfcn.h>

#include <atomic>
#include <csignal>
#include <cstdlib>

extern "C" int rename(const char* from, const char* to) {
  static std::atomic<long> count = 0;
  const char* const last = std::getenv("KILL_AT");
  if (last != nullptr && ++count == std::strtol(last, nullptr, 10)) {
    std::raise(SIGKILL);
  }
  return reinterpret_cast<int (*)(const char*, const char*)>(::dlsym(RTLD_NEXT, "rename"))(from,
                                                                                           to);
}
