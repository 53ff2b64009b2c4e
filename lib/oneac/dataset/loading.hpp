#pragma once

// The steps that make a `Sequence` of any family's files. Each throws `InputError`.

#include <oneac/dataset/family.hpp>
#include <oneac/frames/depth_source.hpp>

namespace oneac {

[[nodiscard]] bool has_input(const SequenceFiles& files, const DatasetOptions& options);

/// In seconds, by frame number. Empty if unknown.
[[nodiscard]] std::vector<double> frame_times(const SequenceFiles& files);

/// A sequence with its name, camera and times, and its frames or correspondence files.
/// `orientation` gets the frames' tag, or 0 if they differ in it.
[[nodiscard]] Sequence load_frames(const SequenceFiles& files, const DatasetOptions& options,
                                   int& orientation, std::vector<std::string>& warnings);

/// Gives the calibration's name, for messages. It is empty if there is none.
std::string load_calibration(const SequenceFiles& files, const DatasetOptions& options,
                             Sequence& sequence, std::vector<std::string>& warnings);

/// Warns if the calibration does not fit the frames' size.
void check_calibration(const std::string& name, const Sequence& sequence,
                       std::vector<std::string>& warnings);

/// Turns the frames if the calibration is for the displayed pixels, and otherwise notes where down
/// is.
void orient_frames(int orientation, const DatasetOptions& options, Sequence& sequence,
                   std::vector<std::string>& warnings);

/// Gives the frames their mask and their working scale.
void load_framing(bool is_own_footage, const DatasetOptions& options, Sequence& sequence,
                  std::vector<std::string>& warnings);

[[nodiscard]] bool uses_stereo(const DatasetOptions& options);

/// Refuses options of depth that contradict each other, or that would have no effect.
void check_depth_options(const DatasetOptions& options);

/// Gives the frames their second camera or their depth maps, if the options ask for either. A
/// sequence of one image may have a single file as its partner.
void load_depth(const SequenceFiles& files, const DatasetOptions& options, int orientation,
                Sequence& sequence, std::vector<std::string>& warnings);

/// The same for the sequence that `sequence_around` gives, or any that has the image's calibration,
/// size and turn. Gives the image's number in it.
int load_depth_around(const std::filesystem::path& image, const DatasetOptions& options,
                      Sequence& sequence, std::vector<std::string>& warnings);

[[nodiscard]] detail::DepthSource load_maps(const SequenceFiles& files,
                                            const DatasetOptions& options, int orientation,
                                            const Sequence& sequence,
                                            std::vector<std::string>& warnings);

/// A camera from the focal length that photographs state, with a warning that says so. Nothing
/// unless they all state the same.
[[nodiscard]] std::optional<Calibration> exif_calibration(
    const std::map<int, std::filesystem::path>& images, std::vector<std::string>& warnings);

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
