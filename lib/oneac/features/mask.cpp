#include <oneac/features/mask.hpp>

#include <oneac/features/settings.hpp>
#include <oneac/features/working_scale.hpp>

#include <fmt/format.h>
#include <xxhash.h>
#include <opencv2/imgproc.hpp>
#if CV_VERSION_MAJOR >= 5
#include <opencv2/geometry.hpp>  // For DIST_L2.
#endif

namespace oneac::detail {

std::shared_ptr<const Mask> Mask::from_picture(const cv::Mat& picture) {
  cv::Mat kept = picture != 0;
  return static_cast<std::size_t>(cv::countNonZero(kept)) == kept.total()
             ? nullptr
             : std::make_shared<const Mask>(std::move(kept));
}

Mask::Mask(cv::Mat kept)
    : kept_(std::move(kept)),
      id_(fmt::format("{:016x}", XXH3_64bits_withSeed(kept_.data, kept_.total(),
                                                      static_cast<XXH64_hash_t>(kept_.cols)))) {}

Mask::Mask(cv::Mat kept, Series series)
    : kept_(std::move(kept)),
      id_(fmt::format("{:016x}", XXH3_64bits(series.hashes.data(), series.hashes.size()))),
      series_(std::move(series)) {}

double Mask::masked_share() const {
  return series_ ? series_->mean_share
                 : 1.0 - cv::countNonZero(kept_) / static_cast<double>(kept_.total());
}

const Mask::Reduced& Mask::reduced(int reduction) const {
  const std::lock_guard lock(mutex_);
  const auto [entry, is_new] = reduced_.try_emplace(reduction);
  Reduced& result = entry->second;
  if (!is_new) {
    return result;
  }
  const cv::Mat_<std::uint8_t> kept = cv::Mat(reduce_image(kept_, reduction) == 255);
  cv::Mat distance;
  cv::distanceTransform(kept, distance, cv::DIST_L2, cv::DIST_MASK_PRECISE);
  cv::Mat(cv::min(distance, 255.0)).convertTo(result.clearance, CV_8U);
  if (cv::countNonZero(kept) == 0) {
    return result;
  }
  // The labels count the kept pixels in the order of the rows, from 1.
  cv::Mat_<int> nearest;
  cv::distanceTransform(kept == 0, distance, nearest, cv::DIST_L2, 5, cv::DIST_LABEL_PIXEL);
  std::vector<int> offsets{0};
  for (int i = 0; i < static_cast<int>(kept.total()); ++i) {
    if (kept(i) != 0) {
      offsets.push_back(i);
    }
  }
  for (int i = 0; i < static_cast<int>(kept.total()); ++i) {
    if (kept(i) == 0) {
      result.fill.push_back({i, offsets.at(static_cast<std::size_t>(nearest(i)))});
    }
  }
  return result;
}

cv::Mat Mask::Reduced::painted_over(const cv::Mat& image) const {
  cv::Mat painted = image.clone();
  for (const auto& [masked, source] : fill) {
    painted.data[masked] = painted.data[source];
  }
  return painted;
}

std::string framing_id(const Framing& framing) {
  return (framing.mask ? framing.mask->id() : "") +
         (framing.softness > 1 ? fmt::format("x{}", framing.softness) : "");
}

}  // namespace oneac::detail
