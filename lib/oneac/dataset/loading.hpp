#pragma once

// The steps that make a `Sequence` of any family's files. Each throws `InputError`.

#include <oneac/dataset/family.hpp>

namespace oneac {

[[nodiscard]] bool has_input(const SequenceFiles& files, const DatasetOptions& options);

/// In seconds, by frame number. Empty if unknown.
[[nodiscard]] std::vector<double> frame_times(const SequenceFiles& files);

/// A sequence with its name, camera and times, and its frames or correspondence files.
[[nodiscard]] Sequence load_frames(const SequenceFiles& files, const DatasetOptions& options,
                                   std::vector<std::string>& warnings);

void load_calibration(const SequenceFiles& files, const DatasetOptions& options, Sequence& sequence,
                      std::vector<std::string>& warnings);

/// Where the ground truth may be, best first. `given` is the user's file or folder, or empty.
[[nodiscard]] std::vector<std::filesystem::path> truth_paths(const SequenceFiles& files,
                                                             const std::filesystem::path& given);

/// The file or folder of records that holds it, or empty.
[[nodiscard]] std::filesystem::path truth_source(const SequenceFiles& files,
                                                 const std::filesystem::path& given);

/// Fills in the length, truth and vertical of a sequence that has its `truth_source`.
void load_truth(const SequenceFiles& files, const DatasetOptions& options, Sequence& sequence,
                std::vector<std::string>& warnings);

/// `down` from the poses of the ground truth, in a world with z up or of unknown axes.
void load_simulated_vertical(const std::map<int, PoseRow>& rows, bool is_z_up, Sequence& sequence,
                             std::vector<std::string>& warnings);

void load_imu_vertical(const SequenceFiles& files, Sequence& sequence,
                       std::vector<std::string>& warnings);

}  // namespace oneac
