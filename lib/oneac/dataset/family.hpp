#pragma once

// A family of datasets says where a sequence's files are and what is known of them. `load_sequence`
// then reads any of them in the same way.

#include <oneac/dataset/kitti_layout.hpp>
#include <oneac/dataset/options.hpp>
#include <oneac/dataset/sequence.hpp>
#include <oneac/frames/image_names.hpp>

#include <functional>

namespace oneac {

struct SequenceFiles {
  std::string name{};
  std::string family{};
  int camera = 0;

  /// Why it cannot be used, if so: in a few words, and as a message.
  std::optional<std::pair<std::string, std::string>> obstacle{};

  std::filesystem::path frame_place{};  ///< A folder of images, or a video.
  NumberedImages images{};
  bool is_video = false;
  bool numbers_by_presence = false;    ///< So even correspondence files need the images' names.
  std::string lack_of_frames{};        ///< What to say if there are none.
  std::filesystem::path times_file{};  ///< With a time for each frame number, if there is one.
  bool may_start_anywhere = false;   ///< The first number in the images' names is the first frame.
  bool is_own_footage = false;       ///< It may show a bonnet or a clock, so those are looked for.
  bool numbers_count_ticks = false;  ///< As in `Sequence`.
  bool has_numbered_cameras = true;  ///< So `camera` also chooses among a calibration's.

  // The places where each may be, best first.
  std::vector<std::filesystem::path> calibrations{};
  std::vector<std::filesystem::path> truths{};
  std::optional<Calibration> known_calibration{};  ///< Where the dataset has no file.
  std::filesystem::path imu{};
  // How to get each, where the dataset is known to have it. Its lack is then a mistake.
  std::string calibration_advice{};
  std::string truth_advice{};

  /// Where the dataset's own depth maps may be, best first, and the unit of any in whole numbers.
  std::vector<std::filesystem::path> map_places{};
  double map_units_per_metre = 1000.0;
  /// The same sequence as another of its cameras saw it.
  std::function<SequenceFiles(int camera)> locate_camera{};

  // Of the dataset's own ground truth.
  bool is_truth_of_body = false;
  bool is_z_up = false;
  double stationary_step_m = 0.01;
  /// The number of frames, if a file of that many rows can be trusted to be whole.
  std::optional<int> official_length{};
  /// For ground truth that is a folder of records: camera 0's poses, which also give the vertical.
  std::filesystem::path records{};
  std::function<std::map<int, PoseRow>(const Sequence&)> read_records{};
  /// Settles the family and the length, where a layout alone does not show whose data it is.
  std::function<void(Sequence&)> identify{};

  [[nodiscard]] bool has_frames() const { return is_video || !images.files.empty(); }
};

struct Family {
  /// The sequences that a path is, lies in, or holds by this family's own layout. There may be
  /// none.
  Layout (*find)(const std::filesystem::path& path) = nullptr;
  /// Throws `InputError` for a sequence that cannot be used.
  SequenceFiles (*locate)(const SequenceFolders& folders, const DatasetOptions& options) = nullptr;
  /// Nearly any folder would do, so it is tried only where no other family finds anything.
  bool is_last_resort = false;
};

extern const Family kEurocFamily;
extern const Family kTumFamily;
extern const Family kKitti360Family;
extern const Family kKittiFamily;
extern const Family kVideoFamily;
extern const Family kImagesFamily;

/// Motion capture is good to a few tenths of a millimetre, where a car's GPS is to a centimetre.
inline constexpr double kHandHeldStationaryStepM = 0.002;

/// A layout with that one sequence, named after its folder.
[[nodiscard]] Layout one_sequence(const std::filesystem::path& folder,
                                  std::optional<int> camera = {});

/// The images of a folder, by the list of their times if there is one, and else by their names.
[[nodiscard]] NumberedImages images_by_list(const std::filesystem::path& folder,
                                            const std::filesystem::path& list);

}  // namespace oneac
