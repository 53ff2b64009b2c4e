#include <oneac/compat/kitti.hpp>

#include <oneac/dataset/loading.hpp>

namespace oneac {

bool has_frames(const SequenceFolders& folders, const DatasetOptions& options) {
  return has_input(kKittiFamily.locate(folders, options), options);
}

Sequence find_frames(const SequenceFolders& folders, const DatasetOptions& options) {
  std::vector<std::string> unheard;
  int orientation = 1;
  return load_frames(kKittiFamily.locate(folders, options), options, orientation, unheard);
}

std::optional<std::filesystem::path> find_truth(const SequenceFolders& folders,
                                                const std::filesystem::path& poses) {
  const auto oxts = poses.empty() ? oxts_folder(folders) : std::nullopt;
  return oxts ? oxts : first_file(pose_paths(folders, poses));
}

void load_ground_truth(const SequenceFolders& folders, std::string_view vertical,
                       Sequence& sequence, std::vector<std::string>& warnings) {
  const DatasetOptions options{.camera = sequence.camera, .vertical = std::string(vertical)};
  const SequenceFiles files = kKittiFamily.locate(folders, options);
  sequence.times_s = frame_times(files);
  load_truth(files, options, sequence, warnings);
}

}  // namespace oneac
