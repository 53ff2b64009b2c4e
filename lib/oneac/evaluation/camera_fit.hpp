#pragma once

// Whether matches can be pixels of their camera's image. It stands in for `calibration_warning`
// where there are no frames to measure.

#include <oneac/calibration/calibration.hpp>

#include <limits>
#include <span>

namespace oneac {
struct Sequence;
}

namespace oneac::detail {

/// Sets the points of one pair or more against the size that each calibration states, or else
/// against twice its principal point. Rows of padding are left out.
class CameraFit {
 public:
  CameraFit(const Calibration& first, const Calibration& second);

  void add(std::span<const AffineCorrespondence> pair);

  /// Nothing if they fit, or are too few to tell.
  [[nodiscard]] std::optional<std::string> warning() const;

 private:
  struct View {
    explicit View(const Calibration& calibration);
    void add(double x, double y);
    /// How far right and down the points go, as shares of the size.
    [[nodiscard]] Point2 reach() const { return high.cwiseQuotient(size); }

    bool states_size;
    Point2 size;  ///< Not positive if there is no telling.
    Point2 low = Point2::Constant(std::numeric_limits<double>::max());
    Point2 high = -low;
    std::size_t outside = 0;
  };

  [[nodiscard]] bool is_misfit(const View& view) const;
  [[nodiscard]] bool do_both_fall_short() const;

  std::array<View, 2> views_;
  std::size_t matches_ = 0;
  std::size_t pairs_ = 0;
};

/// For the correspondence files of these pairs, of which it reads a few. It names their folder, or
/// one of them.
[[nodiscard]] std::optional<std::string> stored_matches_warning(const Sequence& sequence,
                                                                std::span<const int> frames);

}  // namespace oneac::detail
