// With the full library: from two images and a KITTI calibration file to a relative pose.

#include <oneac/calibration/calibration.hpp>
#include <oneac/features/front_end.hpp>
#include <oneac/frames/image.hpp>
#include <oneac/io/error.hpp>
#include <oneac/robust/estimator.hpp>

#include <iostream>

int main(int argc, char** argv) {
  if (argc != 4) {
    std::cerr << "usage: image_pair IMAGE1 IMAGE2 CALIB_TXT\n";
    return 2;
  }
  try {
    const oneac::FeatureSettings settings{oneac::FeatureKind::tracked};
    const auto matches =
        oneac::match_features(oneac::detect_features(oneac::read_grey(argv[1]), settings),
                              oneac::detect_features(oneac::read_grey(argv[2]), settings));
    const oneac::Camera camera = oneac::parse_calibration(oneac::TextReader(argv[3]), 0).camera;
    const oneac::Estimate estimate = oneac::estimate_relative_pose(matches, camera);
    std::cout << name_of(estimate.status) << ": t = " << estimate.pose.translation.transpose()
              << "\n";
    return estimate.status == oneac::Status::ok ? 0 : 1;
  } catch (const oneac::InputError& error) {
    std::cerr << error.what() << "\n";
    return 2;
  }
}
