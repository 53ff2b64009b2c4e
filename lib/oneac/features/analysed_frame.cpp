#include <oneac/features/analysed_frame.hpp>

#include <opencv2/imgproc.hpp>

namespace oneac {

int reduction_for(cv::Size size, const FeatureSettings& settings) {
  constexpr int kLongestSide = 2048;
  int reduction = 1;
  while (settings.kind != FeatureKind::asift_full &&
         std::max(size.width, size.height) > kLongestSide * reduction) {
    reduction *= 2;
  }
  return reduction;
}

AnalysedFrame::AnalysedFrame(const cv::Mat& grey, const FeatureSettings& settings)
    : settings_(settings),
      stored_size_(grey.size()),
      reduction_(reduction_for(grey.size(), settings)),
      image_(grey) {
  for (int done = 1; done < reduction_; done *= 2) {
    cv::Mat half;
    cv::pyrDown(image_, half);  // Its pixel (x, y) lies at (2 x, 2 y).
    image_ = half;
  }
}

const FrameFeatures& AnalysedFrame::features() const {
  const std::lock_guard lock(mutex_);
  if (!features_) {
    features_ = detect_features(image_, settings_);
  }
  return *features_;
}

PatchImage AnalysedFrame::patches() const {
  const std::lock_guard lock(mutex_);
  if (!patches_) {
    patches_ = features_ && !settings_.raw_affine ? features_->patches : PatchImage(image_);
  }
  return *patches_;
}

std::vector<AffineCorrespondence> match_frames(const AnalysedFrame& first,
                                               const AnalysedFrame& second) {
  std::vector<AffineCorrespondence> found = match_features(first.features(), second.features());
  for (AffineCorrespondence& ac : found) {
    ac.p1 *= first.reduction();
    ac.p2 *= second.reduction();
    ac.affinity *= static_cast<double>(second.reduction()) / first.reduction();
  }
  return found;
}

}  // namespace oneac
