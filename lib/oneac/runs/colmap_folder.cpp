#include <oneac/runs/colmap_folder.hpp>

#include <oneac/features/mask.hpp>
#include <oneac/io/error.hpp>
#include <oneac/io/files.hpp>
#include <oneac/io/text.hpp>
#include <oneac/runs/earlier_run.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <set>

namespace oneac::detail {
namespace fs = std::filesystem;
namespace {

constexpr std::array<std::string_view, 6> kOwnModelFiles{
    "cameras.txt", "images.txt", "points3D.txt", "cameras.bin", "images.bin", "points3D.bin"};

/// Newer versions of COLMAP take the poses from the frames and rigs. The original Gaussian
/// splatting keeps its own copy of the points.
constexpr std::array<std::string_view, 5> kOtherModelFiles{"frames.txt", "rigs.txt", "frames.bin",
                                                           "rigs.bin", "points3D.ply"};

/// As images_4, images_4_png and masks_tiled_2, which trainers make once and then trust.
bool holds_smaller_copies(const fs::path& folder) {
  const std::string name = folder.filename().string();
  const std::vector<std::string_view> words = split(name, "_");
  return words.size() > 1 && (words[0] == "images" || words[0] == "masks") &&
         (parse_count(words[1]) || words[1] == "tiled") && !list_folder(folder).empty();
}

/// Whatever is there that some loader would take for the export, or for a part of it.
std::vector<fs::path> read_as_export(const fs::path& top) {
  // OpenSplat looks at the top first, and nerfstudio by default in colmap/.
  std::vector<fs::path> places{top, top / "sparse"};
  if (std::error_code absent; !fs::equivalent(top / "colmap/sparse/0", top / "sparse/0", absent)) {
    places.push_back(top / "colmap/sparse/0");
  }
  std::ranges::copy_if(
      list_folder(top / "sparse"), std::back_inserter(places),
      [](const fs::path& place) { return parse_count(place.filename().string()).has_value(); });
  std::vector<fs::path> found;
  for (const fs::path& place : places) {
    for (const fs::path& path : list_folder(place)) {
      const std::string name = path.filename().string();
      if (std::ranges::count(kOwnModelFiles, name) + std::ranges::count(kOtherModelFiles, name) >
              0 ||
          (place == top && (name == "transforms.json" || holds_smaller_copies(path)))) {
        found.push_back(path);
      }
    }
  }
  return found;
}

/// Nothing is removed from a folder that is a link.
bool lies_behind_link(const fs::path& folder, const fs::path& name) {
  for (fs::path above = name.parent_path(); !above.empty(); above = above.parent_path()) {
    if (fs::is_symlink(folder / above)) {
      return true;
    }
  }
  return false;
}

}  // namespace

bool has_jpeg_name(const fs::path& name) {
  const std::string ending = to_lower(name.extension().string());
  return ending == ".jpg" || ending == ".jpeg";
}

std::map<int, std::string> colmap_image_names(const Sequence& sequence) {
  std::map<int, std::string> names;
  std::set<std::string> stems;
  for (const int frame : sequence.numbers()) {
    const fs::path file = sequence.images.contains(frame)
                              ? sequence.images.at(frame)
                              : fs::path(fmt::format("{:06}.png", frame));
    std::string stem = file.stem().string();
    std::ranges::replace_if(
        stem, [](char letter) { return letter == '\n' || letter == '\r'; }, '_');
    while (!stems.insert(stem).second) {  // Masks go by the stem alone.
      stem += fmt::format("_{}", frame);
    }
    const std::string ending = file.extension().string();
    names[frame] = stem + (has_jpeg_name(file) || to_lower(ending) == ".png" ? ending : ".png");
  }
  return names;
}

std::string colmap_image_path(const Sequence& sequence, const std::string& name) {
  return fmt::format("{}.colmap/images/{}", sequence.name, name);
}

std::string colmap_mask_path(const Sequence& sequence, const std::string& name) {
  return fmt::format("{}.colmap/masks/{}.png", sequence.name, fs::path(name).stem().string());
}

std::string colmap_model_path(const Sequence& sequence, std::size_t model) {
  return fmt::format("{}.colmap/sparse/{}", sequence.name, model);
}

void plan_colmap(const Sequence& sequence, std::span<const int> frames, FolderPlan& plan) {
  for (const std::string_view file : kOwnModelFiles) {
    plan.files.push_back(fmt::format("{}/{}", colmap_model_path(sequence, 0), file));
  }
  const std::map<int, std::string> names = colmap_image_names(sequence);
  const std::shared_ptr<const Mask>& mask = sequence.framing.mask;
  for (const int frame : frames) {
    plan.files.push_back(colmap_image_path(sequence, names.at(frame)));
    if (mask) {
      plan.files.push_back(colmap_mask_path(sequence, names.at(frame)));
    }
  }
}

void require_no_stale_model(const Sequence& sequence, const fs::path& folder) {
  const std::vector<std::string> listed = EarlierRun(folder).results();
  std::vector<std::string> stale;
  for (const fs::path& path : read_as_export(folder / (sequence.name + ".colmap"))) {
    const fs::path name = path.lexically_relative(folder);
    const bool is_rewritten = name.parent_path() == colmap_model_path(sequence, 0) &&
                              std::ranges::count(kOwnModelFiles, name.filename().string()) > 0;
    const bool is_removed =
        std::ranges::count(listed, name.string()) > 0 && !lies_behind_link(folder, name);
    if (!is_rewritten && !is_removed) {
      stale.push_back(path.string());
    }
  }
  if (!stale.empty()) {
    throw InputError(fmt::format(
        "{}: would stay, and other programs would read that in place of the new export. Move or "
        "delete it, or choose another --out",
        fmt::join(stale, ", ")));
  }
}

}  // namespace oneac::detail
