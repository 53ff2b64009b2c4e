#pragma once

#include <oneac/dataset/dataset.hpp>
#include <oneac/evaluation/methods.hpp>
#include <oneac/evaluation/results.hpp>
#include <oneac/evaluation/settings.hpp>
#include <oneac/io/error.hpp>
#include <oneac/pipeline/pipeline.hpp>

namespace oneac {

struct PlannedSequence {
  Sequence sequence;
  std::vector<Method> methods;     ///< Those that can run on it.
  std::size_t selected_pairs = 0;  ///< In all shards together.
  bool is_whole = false;           ///< Those are all the drive's pairs.
  int missing_pairs = 0;           ///< Left out from among them, for lack of a file.
};

struct PlannedPair {
  std::size_t sequence = 0;  ///< An index into the plan's sequences.
  int frame = 0;
};

/// A run with every input found and checked, and nothing yet computed.
struct Plan {
  RunSettings settings;
  std::vector<PlannedSequence> sequences;
  std::vector<PlannedPair> pairs;  ///< This shard's, in order.
  std::vector<std::string> warnings;
  /// Of all shards' pairs and their files' sizes, and the methods, calibration, source of depth and
  /// ground truth. It holds no path.
  std::string hash{};

  [[nodiscard]] PairSource source(const PlannedPair& pair) const;
  [[nodiscard]] RecordedSettings recorded_settings() const;
};

namespace detail {

/// The selection of frames leaves no pair.
class NoPairsError : public InputError {
 public:
  using InputError::InputError;
};

inline constexpr int kMaxSeeds = 100;

/// True for a method that needs depths, or takes them where there are some.
[[nodiscard]] bool uses_depth(const Method& method);

/// Pairs times methods times seeds, all of which a report holds in memory.
[[nodiscard]] std::size_t estimate_count(const Plan& plan);

/// Throws `InputError` if there are too many of those.
void check_estimate_count(std::size_t count);

}  // namespace detail

/// Outside KITTI's layout the method is `auto` by default, and `auto` brings the refined protocol.
/// Throws `InputError` if another was asked for.
[[nodiscard]] RunSettings with_defaults(RunSettings settings, bool is_kitti);

/// Throws `InputError` for whatever would stop the run later.
[[nodiscard]] Plan plan_run(const RunSettings& given, TruthNeed need = TruthNeed::required);

}  // namespace oneac
