#pragma once

#include <oneac/calibration/document.hpp>

namespace oneac::calib {

// Plain names, between bars.
inline constexpr std::string_view kMatrixNames =
    "cameramatrix|k|m|mtx|cammat|cammatrix|cameramat|cameramtx|matrix|intrinsic|intrinsics|"
    "intrinsicmatrix|intrinsicsmatrix|cameraintrinsics|camk";
inline constexpr std::string_view kCoefficientNames =
    "distortioncoefficients|distortioncoeffs|distortioncoeff|distortionparameters|distortionparams|"
    "distortionmatrix|distortion|distcoeffs|distcoeff|distcoefs|distcoef|distcoefficients|dist|d|"
    "coeffs";

/// The keys that describe one camera. It notes which were read, so that none that changes the lens
/// is passed over. The entries must outlive it.
class CameraKeys {
 public:
  explicit CameraKeys(const Request& request) : request_(request) {}

  void add(std::string name, const Entry& entry);
  void add_items(const Entry& map);

  /// The entry with one of these plain names, or null. Two that differ are a failure.
  const Entry* find(std::string_view names);

  /// The lens model, if a key states it. Fails on one that we lack.
  [[nodiscard]] std::optional<Distortion::Model> model();

  /// From a list of coefficients, or from k1, k2, p1 and so on.
  [[nodiscard]] Distortion distortion();

  /// Adds the lens and the image size. Call it last: it fails on a lens's key that is still unread.
  [[nodiscard]] Calibration complete(Calibration calibration);

 private:
  struct Key {
    std::string name;
    const Entry* entry = nullptr;
    bool is_read = false;
  };

  [[nodiscard]] std::optional<Distortion> named_distortion(std::optional<Distortion::Model> stated);
  [[nodiscard]] ImageSize size(const Camera& camera);

  const Request& request_;
  std::vector<Key> keys_;
};

/// True for a plain name that suggests lens distortion.
[[nodiscard]] bool names_distortion(std::string_view name);

}  // namespace oneac::calib
