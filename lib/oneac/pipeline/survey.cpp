#include <oneac/pipeline/survey.hpp>

#include <oneac/features/analysed_frame.hpp>
#include <oneac/features/fixed_parts.hpp>
#include <oneac/features/mask.hpp>
#include <oneac/features/working_scale.hpp>
#include <oneac/frames/image.hpp>
#include <oneac/frames/orientation.hpp>
#include <oneac/geometry/interruption.hpp>

#include <opencv2/imgproc.hpp>

namespace oneac::detail {
namespace {

std::vector<int> spread(const std::vector<int>& numbers, std::size_t most) {
  std::vector<int> some;
  for (std::size_t i = 0; i < std::min(most, numbers.size()); ++i) {
    some.push_back(numbers[i * numbers.size() / std::min(most, numbers.size())]);
  }
  return some;
}

class Survey {
 public:
  Survey(const FrameSource& source, int quarter_turns)
      : source_(source),
        size_(source.size().width, source.size().height),
        quarter_turns_(quarter_turns),
        by_size_(reduction_for(size_, {})) {
    // An overlay's strokes are still a pixel wide at this size.
    constexpr int kLongestSide = 1300;
    constexpr int kMostPixels = 500'000;
    const cv::Size reduced = size_ / by_size_;
    while (for_mask_ < 3 && (std::max(reduced.width, reduced.height) > kLongestSide * for_mask_ ||
                             (reduced / for_mask_).area() > kMostPixels)) {
      ++for_mask_;
    }
  }

  [[nodiscard]] bool may_be_soft() const { return most_softness(size_ / by_size_) > 1; }

  /// A video's frames cost all those since a key frame, so these are from its start, and key
  /// frames.
  [[nodiscard]] std::vector<cv::Mat> cheap_frames() const {
    constexpr std::size_t kFirstFrames = 30;
    const std::vector<int>& all = source_.numbers();
    const std::vector<int> quick = source_.quick_numbers();
    std::vector<int> numbers = spread(quick, kLeastViews + 2);
    if (numbers.size() < kLeastViews) {
      std::ranges::copy(spread({all.begin(), all.begin() + static_cast<std::ptrdiff_t>(
                                                               std::min(kFirstFrames, all.size()))},
                               kLeastViews),
                        std::back_inserter(numbers));
    }
    std::ranges::sort(numbers);
    numbers.erase(std::unique(numbers.begin(), numbers.end()), numbers.end());
    return read(numbers, 1);
  }

  [[nodiscard]] std::shared_ptr<const Mask> find_mask(const std::vector<cv::Mat>& cheap) const {
    // Most footage has nothing fixed, which any frames can show.
    std::vector<cv::Mat> views;
    for (const cv::Mat& frame : cheap) {
      views.push_back(turned(reduce_image(frame, for_mask_), quarter_turns_));
    }
    if (views.size() < 2 || source_.numbers().size() < kLeastViews ||
        !may_have_fixed_parts(views)) {
      return nullptr;
    }
    // The second try is for a car that waits most of the time.
    constexpr std::size_t kEnoughViews = 16;
    const std::vector<int> quick = source_.quick_numbers();
    for (const std::size_t count : {32U, 128U}) {
      views = read(spread(quick.size() >= count ? quick : source_.numbers(), count), for_mask_);
      std::ranges::for_each(views, [this](cv::Mat& view) { view = turned(view, quarter_turns_); });
      views = distinct_views(views, 2 * kEnoughViews);
      if (views.size() >= kEnoughViews || source_.numbers().size() <= count) {
        break;
      }
    }
    return views.size() < kLeastViews ? nullptr : to_mask(find_fixed_parts(views));
  }

  [[nodiscard]] int find_softness(const std::vector<cv::Mat>& cheap, const Mask* mask) const {
    return softness_of(cheap,
                       mask == nullptr ? cv::Mat() : cv::Mat(mask->reduced(by_size_).clearance));
  }

 private:
  /// The sound ones, reduced by their size and then by `further`.
  [[nodiscard]] std::vector<cv::Mat> read(const std::vector<int>& numbers, int further) const {
    const std::unique_ptr<FrameReader> reader = source_.open();
    std::vector<cv::Mat> frames;
    for (const int number : numbers) {
      allow_interruption();
      if (const cv::Mat grey = reader->fetch(number).decode().grey; !grey.empty()) {
        if (cv::Mat small = reduce_image(grey, by_size_ * further); !is_blank(small)) {
          frames.push_back(std::move(small));
        }
      }
    }
    return frames;
  }

  /// Nothing if hardly any view would be left: then the camera has not moved.
  [[nodiscard]] std::shared_ptr<const Mask> to_mask(const cv::Mat& fixed) const {
    constexpr double kMostShare = 0.7;
    const int count = cv::countNonZero(fixed);
    if (count == 0 || count > kMostShare * static_cast<double>(fixed.total())) {
      return nullptr;
    }
    const double scale = by_size_ * for_mask_;
    cv::Mat kept;
    cv::warpAffine(turned(fixed, -quarter_turns_) == 0, kept, cv::Matx23d(scale, 0, 0, 0, scale, 0),
                   size_, cv::INTER_NEAREST, cv::BORDER_REPLICATE);
    return Mask::from_picture(kept);
  }

  const FrameSource& source_;
  cv::Size size_;
  int quarter_turns_;
  int by_size_;
  int for_mask_ = 1;
};

}  // namespace

int softness_of_images(std::span<const cv::Mat> images, const Mask* mask) {
  const int by_size = reduction_for(images[0].size(), {});
  std::vector<cv::Mat> reduced;
  for (const cv::Mat& image : images) {
    if (image.size() != images[0].size() ||
        (mask != nullptr && mask->picture().size() != image.size())) {
      return 1;
    }
    reduced.push_back(reduce_image(image, by_size));
  }
  return softness_of(reduced,
                     mask == nullptr ? cv::Mat() : cv::Mat(mask->reduced(by_size).clearance));
}

Framing survey_framing(const FrameSource& source, Framing framing, bool finds_mask) {
  const Survey survey(source, framing.quarter_turns);
  if (!finds_mask && !survey.may_be_soft()) {
    return framing;
  }
  const std::vector<cv::Mat> frames = survey.cheap_frames();
  if (finds_mask) {
    framing.mask = survey.find_mask(frames);
  }
  framing.softness = survey.find_softness(frames, framing.mask.get());
  return framing;
}

}  // namespace oneac::detail
