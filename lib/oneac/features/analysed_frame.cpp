#include <oneac/features/analysed_frame.hpp>

#include <oneac/features/mask.hpp>
#include <oneac/features/working_scale.hpp>

#include <stdexcept>

namespace oneac {

namespace {

int reduction_with(cv::Size size, const FeatureSettings& settings, const Framing& framing) {
  return reduction_for(size, settings) *
         (settings.kind == FeatureKind::asift_full ? 1 : std::clamp(framing.softness, 1, 3));
}

}  // namespace

int detail::working_reduction(const FrameSource& frames, const FeatureSettings& settings) {
  return reduction_with({frames.size().width, frames.size().height}, settings, frames.framing());
}

int reduction_for(cv::Size size, const FeatureSettings& settings) {
  constexpr int kLongestSide = 2048;
  int reduction = 1;
  while (settings.kind == FeatureKind::asift_full
             ? static_cast<std::size_t>((size / reduction).area()) > kMaxWholePixels
             : std::max(size.width, size.height) > kLongestSide * reduction) {
    reduction *= 2;
  }
  return reduction;
}

AnalysedFrame::AnalysedFrame(const cv::Mat& grey, const FeatureSettings& settings)
    : AnalysedFrame(grey, settings, {}) {}

AnalysedFrame::AnalysedFrame(const cv::Mat& grey, const FeatureSettings& settings,
                             const Framing& framing)
    : settings_(settings),
      stored_size_(grey.size()),
      reduction_(reduction_with(grey.size(), settings, framing)),
      image_(detail::reduce_image(grey, reduction_)) {
  if (framing.mask) {
    if (framing.mask->picture().size() != grey.size()) {
      throw std::invalid_argument("the mask must have the image's size");
    }
    const detail::Mask::Reduced& mask = framing.mask->reduced(reduction_);
    image_ = mask.painted_over(image_);
    clearance_ = mask.clearance;
  }
  if (image_.type() == CV_8U) {
    image_ = detail::brightened(image_);
  }
}

bool AnalysedFrame::is_masked(const Point2& pixel) const {
  return !clearance_.empty() &&
         clearance_(std::clamp(cvRound(pixel.y()), 0, clearance_.rows - 1),
                    std::clamp(cvRound(pixel.x()), 0, clearance_.cols - 1)) == 0;
}

const FrameFeatures& AnalysedFrame::features() const {
  const std::lock_guard lock(mutex_);
  if (!features_) {
    features_ = detect_features(image_, settings_);
    features_->patches.keep_clear(clearance_);
    std::erase_if(features_->corners, [this](const Point2& corner) { return is_masked(corner); });
  }
  return *features_;
}

PatchImage AnalysedFrame::patches() const {
  const std::lock_guard lock(mutex_);
  if (!patches_) {
    patches_ = features_ && !settings_.raw_affine ? features_->patches : PatchImage(image_);
    patches_->keep_clear(clearance_);
  }
  return *patches_;
}

std::vector<AffineCorrespondence> match_frames(const AnalysedFrame& first,
                                               const AnalysedFrame& second) {
  std::vector<AffineCorrespondence> found = match_features(first.features(), second.features());
  std::erase_if(found, [&](const AffineCorrespondence& ac) {
    return first.is_masked(ac.p1) || second.is_masked(ac.p2);
  });
  for (AffineCorrespondence& ac : found) {
    ac.p1 *= first.reduction();
    ac.p2 *= second.reduction();
    ac.affinity *= static_cast<double>(second.reduction()) / first.reduction();
  }
  return found;
}

}  // namespace oneac
