#pragma once

// How options become the library's settings. Each function throws `InputError` for a wrong value.

#include <oneac/evaluation/results.hpp>
#include <oneac/evaluation/settings.hpp>
#include <oneac/jobs/arguments.hpp>

namespace oneac::jobs {

/// It loads the libraries that --solver names.
[[nodiscard]] RunSettings read_settings(const Arguments& arguments,
                                        const std::filesystem::path& dataset);

/// What the options may name.
struct KnownNames {
  std::vector<std::string> methods{};
  std::vector<std::string> runs{};
};

/// `stored` with what the options choose.
[[nodiscard]] detail::Presentation read_presentation(const Arguments& arguments,
                                                     const KnownNames& known,
                                                     detail::Presentation stored = {});

[[nodiscard]] PoseFormat read_pose_format(const Arguments& arguments, std::string_view name);
[[nodiscard]] TimePairing read_pairing(const Arguments& arguments);

/// 0 for all cores.
[[nodiscard]] int read_threads(const Arguments& arguments);

}  // namespace oneac::jobs
