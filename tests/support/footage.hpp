#pragma once

// Footage as a camera in a car stores it, made from clean frames.

#include "support/images.hpp"
#include "support/program.hpp"

#include <oneac/frames/image.hpp>

#include <opencv2/imgproc.hpp>

namespace oneac::test {

inline cv::Mat pattern(cv::Size size) {
  return WarpedPair(Affinity::Identity(), size).first;
}

inline void draw_clock(cv::Mat& frame, int number) {
  // The line is 504 px long, whichever font this OpenCV has.
  const int width =
      cv::getTextSize("2026-03-14 09:26:01.1 48 km/h", cv::FONT_HERSHEY_SIMPLEX, 0.9, 2, nullptr)
          .width;
  cv::putText(frame,
              fmt::format("2026-03-14 09:{:02}:{:02}.{} 48 km/h", 26, number / 10, number % 10),
              {20, 34}, cv::FONT_HERSHEY_SIMPLEX, 0.9 * (504.0 / width), 255, 2, cv::LINE_AA);
}

/// Over the bottom 30%.
inline cv::Mat bonnet_of(const cv::Mat& frame) {
  return frame.rowRange(cvRound(0.7 * frame.rows), frame.rows);
}

class Footage : public Program {
 protected:
  static constexpr const char* kStreet = "kitti/sequences/sample/image_0";
  static constexpr const char* kStreetCamera = " --calib 700,700,603.5,181.25";

  /// Copies a folder's frames, after `change` has had each with its number.
  template <class Change>
  void redraw(const fs::path& from, const fs::path& to, const Change& change) const {
    fs::create_directories(path(to));
    for (const fs::path& file : list_folder(path(from))) {
      cv::Mat frame = read_grey(file);
      change(frame, std::stoi(file.stem().string()));
      write_png(path(to) / file.filename(), frame);
    }
  }

  void encode(const std::string& frames, const std::string& options) const {
    succeed(
        fmt::format("ffmpeg -v error -y -framerate 10 -i {}/%06d.png -crf 18 -preset ultrafast "
                    "-pix_fmt yuv420p {}",
                    frames, options));
  }

  /// The report's entry for the one sequence.
  [[nodiscard]] Json odometry(const std::string& arguments) const {
    succeed("kitti-eval odometry --out path --overwrite " + arguments);
    return json("path/report.json").at("results").at(0);
  }

  static double ate_of(const Json& drive) { return drive.at("sim3").at("ate_m").at("rmse"); }

  static double length_over_truth(const Json& drive) {
    return drive.at("own_path_m").get<double>() /
           drive.at("sim3").at("reference_length_m").get<double>();
  }
};

}  // namespace oneac::test
