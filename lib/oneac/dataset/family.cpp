#include <oneac/dataset/family.hpp>

#include <oneac/io/files.hpp>

namespace oneac {

Layout one_sequence(const std::filesystem::path& folder, std::optional<int> camera) {
  return {{{folder.filename().string(), {folder}}}, true, camera};
}

NumberedImages images_by_list(const std::filesystem::path& folder,
                              const std::filesystem::path& list) {
  const std::vector<std::filesystem::path> files = image_files(folder);
  return is_file(list) && !files.empty() ? number_listed(parse_frame_list(TextReader(list)), files)
                                         : number_images(files);
}

}  // namespace oneac
