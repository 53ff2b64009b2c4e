#pragma once

#include <oneac/geometry/similarity.hpp>

#include <optional>
#include <vector>

namespace oneac::detail {

/// A measured similarity between two nodes, and how well it is known.
struct GraphEdge {
  std::size_t first = 0;
  std::size_t second = 0;
  Similarity first_from_second{};
  double rotation_sigma_rad = 1.0;
  double position_sigma = 1.0;  ///< In the first node's unit.
  double scale_sigma = 1.0;     ///< Of the logarithm.
};

/// The length of an edge's residual, in its sigmas.
[[nodiscard]] double whitened_error_of(const GraphEdge& edge, const std::vector<Similarity>& nodes);

/// The world-from-node similarities that fit the edges best, from a start. The first stays. With
/// `unit_sigma`, every node's unit is also known to be the world's, that well.
[[nodiscard]] std::vector<Similarity> relax_graph(const std::vector<Similarity>& start,
                                                  const std::vector<GraphEdge>& edges,
                                                  std::optional<double> unit_sigma);

}  // namespace oneac::detail
