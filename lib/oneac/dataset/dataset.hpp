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

/// The name, family, images and calibration of the sequence whose frame an image is. Nothing if it
/// lies in none that has a calibration. Throws `InputError` if that cannot be read.
[[nodiscard]] std::optional<Sequence> sequence_around(const std::filesystem::path& image,
                                                      DatasetOptions options,
                                                      std::vector<std::string>& warnings);
/// For an image of this size, by which a file may choose among its calibrations. It is not checked.
[[nodiscard]] std::optional<Sequence> sequence_around(const std::filesystem::path& image,
                                                      ImageSize size, DatasetOptions options,
                                                      std::vector<std::string>& warnings);

}  // namespace oneac
