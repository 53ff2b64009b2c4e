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
inline constexpr std::string_view kModelKeys =
    "cameramodel|cammodel|cameratype|model|modeltype|calibrationmodel|lensmodel|distortionmodel|"
    "distortiontype|distmodel";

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
  void warn_of_second_values(const Camera& camera) const;

  const Request& request_;
  std::vector<Key> keys_;
};

/// True for a plain name that suggests lens distortion.
[[nodiscard]] bool names_distortion(std::string_view name);

/// The lens model that has this plain name, if we have it.
[[nodiscard]] std::optional<Distortion::Model> known_model(std::string_view name);

/// True for a model that is empty, or says only that the camera is a pinhole.
[[nodiscard]] bool leaves_lens_open(const Entry& model);

/// True for a single number under a plain name such as k1.
[[nodiscard]] bool is_coefficient(std::string_view name, const Entry& entry);

/// True for a list that is as long as a lens's coefficients, and not all zeros.
[[nodiscard]] bool may_be_coefficients(const Entry& entry);

/// Fails unless the value says yes or no.
[[nodiscard]] bool is_set(const Entry& flag, const Request& request);

[[nodiscard]] bool holds_only_zeros(const Entry& entry);
[[nodiscard]] std::size_t count_numbers(const Entry& entry);
[[nodiscard]] bool says_the_same(const Entry& a, const Entry& b);

}  // namespace oneac::calib
