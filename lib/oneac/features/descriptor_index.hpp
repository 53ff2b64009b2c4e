#pragma once

#include <oneac/features/matching_kernels.hpp>

namespace oneac::detail {

/// As `match_descriptors`, in time that grows with the count to the power 1.5, and so not exactly.
///
/// The second image's descriptors are clustered by k-means, and each query searches its nearest few
/// clusters (an inverted file) at seven bits an entry. Small sets, and descriptors that are longer
/// than SIFT's, are matched exactly.
[[nodiscard]] std::vector<DescriptorMatch> match_through_index(const Descriptors& first,
                                                               const Descriptors& second,
                                                               float max_ratio,
                                                               float same_place_px);

}  // namespace oneac::detail
