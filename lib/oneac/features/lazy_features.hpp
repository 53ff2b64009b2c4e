#pragma once

#include <oneac/features/asift.hpp>
#include <oneac/features/contrast.hpp>

#include <mutex>
#include <optional>

namespace oneac::detail {

/// A frame's further features, each found on first use. Threads may share it.
class LazyFeatures {
 public:
  explicit LazyFeatures(cv::Mat grey) : grey_(std::move(grey)) {}

  const std::vector<Point2>& corners() {
    return once(corners_, [this] { return equalised_pyramid(grey_).corners(); });
  }

  /// Those of `asift`, at half size, or the same views at full size.
  const AffineKeypoints& keypoints(bool is_full_size) {
    return once(is_full_size ? fine_ : coarse_, [&] {
      return detect_asift(equalised(grey_), compact_views(), is_full_size ? 1 : 2);
    });
  }

 private:
  template <class T, class Find>
  const T& once(std::optional<T>& kept, const Find& find) {
    const std::lock_guard lock(mutex_);
    return kept ? *kept : kept.emplace(find());
  }

  cv::Mat grey_;
  std::mutex mutex_;
  std::optional<std::vector<Point2>> corners_;
  std::optional<AffineKeypoints> coarse_;
  std::optional<AffineKeypoints> fine_;
};

}  // namespace oneac::detail
