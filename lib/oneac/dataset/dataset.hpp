#pragma once

#include <oneac/dataset/options.hpp>
#include <oneac/dataset/sequence.hpp>

namespace oneac {

struct Dataset {
  std::vector<Sequence> sequences;
  std::vector<std::string> warnings;
};

enum class TruthNeed {
  required,  ///< A sequence without ground truth is taken only if it is named.
  optional,  ///< Sequences without ground truth are also taken when none has any.
  unused,    ///< As `optional`, and the ground truth is not read.
};

/// Finds the sequences, and reads and checks all their text files. Throws `InputError`.
[[nodiscard]] Dataset open_dataset(const DatasetOptions& options, TruthNeed need);

}  // namespace oneac
