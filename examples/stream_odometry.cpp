// With the full library: odometry as a stream, from a video and any calibration file.

#include <oneac/calibration/calibration_file.hpp>
#include <oneac/frames/video.hpp>
#include <oneac/io/error.hpp>
#include <oneac/odometry/visual_odometry.hpp>

#include <iostream>

int main(int argc, char** argv) {
  if (argc != 3) {
    std::cerr << "usage: stream_odometry VIDEO CALIBRATION\n";
    return 2;
  }
  try {
    std::vector<std::string> warnings;
    const auto video = oneac::open_video(argv[1], warnings);
    oneac::VisualOdometry odometry(oneac::read_calibration(argv[2], {}, warnings).model());
    for (const std::string& warning : warnings) {
      std::cerr << warning << "\n";
    }
    const auto reader = video->open();
    for (const int number : video->numbers()) {
      // Any cv::Mat will do, such as one from a live camera. With an IMU, add {.down = gravity}.
      const oneac::TrackedPose pose = odometry.push(reader->fetch(number).decode().grey);
      std::cout << number << (pose.state == oneac::TrackingState::tracking ? " tracking: " : ": ")
                << pose.world_from_camera.translation.transpose() << "\n";
    }
    // Bundle adjustment has corrected the earlier poses since.
    return odometry.result().breaks.empty() ? 0 : 1;
  } catch (const oneac::InputError& error) {
    std::cerr << error.what() << "\n";
    return 2;
  }
}
