#include <oneac/poses/pose_folder.hpp>

#include <oneac/io/files.hpp>

#include <array>
#include <set>

namespace oneac {
namespace {

constexpr std::array<std::string_view, 7> kPoseEndings{".kitti.txt", ".tum.txt", ".txt", ".csv",
                                                       ".tsv",       ".kitti",   ".tum"};

}  // namespace

std::string pose_file_stem(const std::filesystem::path& file) {
  std::string name = file.filename().string();
  for (const std::string_view ending : kPoseEndings) {
    if (name.size() > ending.size() && name.ends_with(ending)) {
      return name.substr(0, name.size() - ending.size());
    }
  }
  return name;
}

std::vector<std::string> pose_file_stems(const std::filesystem::path& folder) {
  std::set<std::string> stems;
  for (const std::filesystem::path& file : list_folder(folder)) {
    if (is_file(file) && pose_file_stem(file) != file.filename()) {
      stems.insert(pose_file_stem(file));
    }
  }
  return {stems.begin(), stems.end()};
}

std::filesystem::path find_pose_file(const std::filesystem::path& folder,
                                     const std::string& sequence, bool prefers_times) {
  if (std::filesystem::path timed = folder / (sequence + ".tum.txt");
      prefers_times && is_file(timed)) {
    return timed;
  }
  for (const std::string_view ending : kPoseEndings) {
    if (std::filesystem::path file = folder / (sequence + std::string(ending)); is_file(file)) {
      return file;
    }
  }
  return {};
}

}  // namespace oneac
