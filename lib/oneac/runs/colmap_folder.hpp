#pragma once

// What lies where in SEQ.colmap/: images/, masks/, and a model in each of sparse/0, sparse/1 and so
// on. Paths are relative to the output folder.

#include <oneac/dataset/sequence.hpp>
#include <oneac/runs/output_folder.hpp>

#include <span>

namespace oneac::detail {

/// By frame. An image keeps its file's name, but gets .png unless that ends as a PNG or JPEG does.
/// A video's frames are named by their numbers.
[[nodiscard]] std::map<int, std::string> colmap_image_names(const Sequence& sequence);
[[nodiscard]] bool has_jpeg_name(const std::filesystem::path& name);

[[nodiscard]] std::string colmap_image_path(const Sequence& sequence, const std::string& name);
/// Named as nerfstudio expects it.
[[nodiscard]] std::string colmap_mask_path(const Sequence& sequence, const std::string& name);
[[nodiscard]] std::string colmap_model_path(const Sequence& sequence, std::size_t model);

/// Adds the first model, and every image that may be written. The run settles which of these frames
/// are keyframes, and whether there are more models.
void plan_colmap(const Sequence& sequence, std::span<const int> frames, FolderPlan& plan);

/// Throws `InputError` if another program's file would outlive the export, and would then be read
/// in place of a part of it.
void require_no_stale_model(const Sequence& sequence, const std::filesystem::path& folder);

}  // namespace oneac::detail
