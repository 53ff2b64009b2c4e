#pragma once

// SEQ.colmap/: the keyframes in images/, and COLMAP's text model in sparse/0/.

#include <oneac/dataset/sequence.hpp>
#include <oneac/odometry/sparse_model.hpp>
#include <oneac/runs/output_folder.hpp>

namespace oneac::detail {

/// All but the images, whose names the run settles.
[[nodiscard]] std::vector<std::string> colmap_files(const Sequence& sequence);

void write_colmap(const SparseModel& model, const Sequence& sequence, int threads,
                  OutputFolder& folder);

}  // namespace oneac::detail
