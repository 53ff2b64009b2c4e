#include <oneac/calibration/extrinsics.hpp>

#include <oneac/calibration/tool_formats.hpp>
#include <oneac/io/text.hpp>
#include <oneac/poses/pose_file.hpp>

#include <fmt/format.h>

namespace oneac::calib {
namespace {

constexpr std::string_view kRigRotationNames =
    "r|rot|rotation|rotationmatrix|rotmat|rmat|rvec|om|stereor|rstereo";
constexpr std::string_view kRigTranslationNames =
    "t|trans|translation|translationvector|translationmatrix|tvec|tmat|stereot|tstereo";

/// From a matrix, row by row, or from a rotation vector.
Eigen::Matrix3d rotation_in(const Entry& entry, const Request& request) {
  const std::vector<double> values = numbers_in(entry, request).values;
  if (values.size() == 3) {
    return rotation_from_vector(Eigen::Vector3d(values.data()));
  }
  if (values.size() == 9) {
    const Eigen::Matrix<double, 3, 3, Eigen::RowMajor> matrix(values.data());
    if (rotation_defect(matrix) < kMaxRotationDefect) {
      return nearest_rotation(matrix);
    }
  }
  request.fail(entry.line, fmt::format("{} is not a rotation. Write its 9 numbers row by row, or "
                                       "the 3 of a rotation vector",
                                       quote(entry.key)));
}

/// OpenCV's stereoCalibrate: X_right = R X_left + T.
std::optional<Pose> from_r_and_t(const Entry& map, const Request& request) {
  CameraKeys keys(request);
  keys.add_items(map);
  const Entry* translation = keys.find(kRigTranslationNames);
  if (translation == nullptr) {
    return std::nullopt;
  }
  const Entry* rotation = keys.find(kRigRotationNames);
  const std::vector<double> t = numbers_in(*translation, request).values;
  if (t.size() != 3 || rotation == nullptr) {
    request.fail(translation->line,
                 fmt::format("{} must have 3 numbers, and a rotation R beside it, so that a point "
                             "X of the left camera is R X + T in the right one",
                             quote(translation->key)));
  }
  return Pose{rotation_in(*rotation, request), Eigen::Vector3d(t.data())};
}

/// R takes a camera's axes to the rectified ones, and P = K [I | t] sees the rig's X at X + t.
Pose unrectified(const Entry* rotation, const Eigen::Vector3d& t, const Request& request) {
  const bool is_stated = rotation != nullptr && !holds_only_zeros(*rotation);
  return inverse(Pose{is_stated ? rotation_in(*rotation, request) : Eigen::Matrix3d::Identity()}) *
         Pose{.translation = t};
}

Eigen::Vector3d offset_in(const Entry& projection, const Request& request) {
  return calibration_from_matrix(numbers_in(projection, request), request).offset;
}

/// The t of a rectified right camera, from its P or from a baseline.
std::optional<Eigen::Vector3d> rectified_offset(const Entry& root, const Request& request) {
  const Entry* left = find_path(root, "p1|leftp|pleft|pl|projl|projmatrixl");
  const Entry* right = find_path(root, "p2|rightp|pright|pr|projr|projmatrixr");
  if (left != nullptr && right != nullptr && is_compound(*left) && is_compound(*right)) {
    return offset_in(*right, request) - offset_in(*left, request);
  }
  if (const Entry* baseline = find_path(root, "baseline|baselinem|stereob")) {
    return Eigen::Vector3d(-number_in(*baseline, request), 0.0, 0.0);
  }
  const Entry* product = find_path(root, "camerabf|bf|camera/focalxbaseline|camerafocalxbaseline");
  const Entry* focal = find_path(root, "camerafx|camera1fx|fx|camera/fx");
  if (product != nullptr && focal != nullptr) {
    return Eigen::Vector3d(-number_in(*product, request) / number_in(*focal, request), 0.0, 0.0);
  }
  return std::nullopt;
}

/// OpenCV's stereoRectify, and the settings of ORB-SLAM 2 and stella_vslam.
std::optional<Pose> from_rectification(const Entry& root, const Calibration& camera,
                                       const Request& request) {
  const std::optional<Eigen::Vector3d> offset = rectified_offset(root, request);
  if (!offset) {
    return std::nullopt;
  }
  const Entry* left =
      find_path(root, "r1|leftr|rleft|rl|rectl|stereorectifier/rleft|stereorectifierrleft");
  const Entry* right =
      find_path(root, "r2|rightr|rright|rr|rectr|stereorectifier/rright|stereorectifierrright");
  if ((left == nullptr || right == nullptr) && camera.distortion.model != Distortion::Model::none) {
    request.fail(0,
                 "gives a baseline without the cameras' rotation, which fits only rectified "
                 "images, and yet its lens distorts. Add the extrinsics R and T");
  }
  return unrectified(right, *offset, request) *
         inverse(unrectified(left, Eigen::Vector3d::Zero(), request));
}

}  // namespace

std::optional<Pose> stated_extrinsics(const Entry& root, int left, const Calibration& camera,
                                      const Request& request) {
  // Kalibr gives each camera from the one before it.
  if (const Entry* chain = find_path(root, fmt::format("cam{}/tcncnm1", left + 1))) {
    return pose_from_matrix(numbers_in(*chain, request), request);
  }
  if (left != 0) {
    return std::nullopt;
  }
  // ORB-SLAM 3 gives the left camera from the right one.
  if (const Entry* reverse = find_path(root, "stereotc1c2|tlr")) {
    return inverse(pose_from_matrix(numbers_in(*reverse, request), request));
  }
  for (const Entry* map : {&root, find_item(root, "extrinsics|extrinsic|stereo")}) {
    if (auto pose = map != nullptr ? from_r_and_t(*map, request) : std::nullopt) {
      return pose;
    }
  }
  return from_rectification(root, camera, request);
}

std::optional<Pose> camera_from_rectified(const Entry& root, const Request& request) {
  const Entry* projection = find_item(root, "projectionmatrix|p");
  if (projection == nullptr || holds_only_zeros(*projection)) {
    return std::nullopt;
  }
  return unrectified(find_item(root, "rectificationmatrix|r"), offset_in(*projection, request),
                     request);
}

}  // namespace oneac::calib
