#pragma once

// COLMAP's models, read by the layout that its manual gives, and not by the library.

#include "support/scratch.hpp"

#include <opencv2/core/quaternion.hpp>

#include <cstring>
#include <map>
#include <sstream>

namespace oneac::test {

/// The fields of a text or binary file, in turn.
class ModelFields {
 public:
  explicit ModelFields(const fs::path& file)
      : is_text_(file.extension() == ".txt"), stream_(slurp(file)) {
    std::string header;
    if (is_text_) {
      std::getline(stream_, header);
    }
    left_ = is_text_ ? 0 : next<std::uint64_t>();
  }

  template <class Number>
  Number next() {
    Number number{};
    if (double value = 0.0; is_text_ && stream_ >> value) {
      number = static_cast<Number>(value);
    } else if (!is_text_) {
      stream_.read(reinterpret_cast<char*>(&number), sizeof number);
    }
    EXPECT_FALSE(stream_.fail());
    return number;
  }

  template <int Count>
  cv::Vec<double, Count> doubles() {
    cv::Vec<double, Count> values;
    std::generate_n(values.val, Count, [this] { return next<double>(); });
    return values;
  }

  std::string name() {
    std::string word;
    if (is_text_) {
      (stream_ >> word).ignore();
    } else {
      std::getline(stream_, word, '\0');
    }
    return word;
  }

  bool has_record() {
    const bool has_more = (is_text_ ? stream_ >> std::ws : stream_).peek() != EOF;
    EXPECT_TRUE(is_text_ || has_more == (left_-- > 0));
    return has_more && !stream_.fail();
  }

  /// Calls `read` for each entry of a list, which in a text ends with its line.
  template <class Read>
  void list(const Read& read) {
    for (auto count = is_text_ ? 0 : next<std::uint64_t>();
         stream_.good() && (is_text_ ? stream_.peek() != '\n' : count-- > 0);) {
      read();
    }
  }

 private:
  bool is_text_;
  std::istringstream stream_;
  std::uint64_t left_ = 0;
};

struct ColmapModel {
  struct Image {
    cv::Vec4d turn;
    cv::Vec3d move;
    std::string name;
    std::vector<std::pair<cv::Vec2d, std::uint64_t>> sights;

    bool operator==(const Image&) const = default;
  };

  struct Point {
    cv::Vec3d position;
    cv::Vec3b rgb;
    double error_px = 0.0;
    std::vector<std::pair<std::uint32_t, std::uint32_t>> track;

    bool operator==(const Point&) const = default;
  };

  std::string camera;
  cv::Size size;
  std::vector<double> parameters;
  std::map<std::uint32_t, Image> images;
  std::map<std::uint64_t, Point> points;

  explicit ColmapModel(const fs::path& folder, const std::string& ending = ".bin") {
    read_camera(ModelFields(folder / ("cameras" + ending)), ending == ".txt");
    for (ModelFields file(folder / ("images" + ending)); file.has_record();) {
      Image& image = images[file.next<std::uint32_t>()];
      image.turn = file.doubles<4>();
      image.move = file.doubles<3>();
      EXPECT_EQ(file.next<std::uint32_t>(), 1U);
      image.name = file.name();
      file.list([&] { image.sights.push_back({file.doubles<2>(), file.next<std::uint64_t>()}); });
    }
    for (ModelFields file(folder / ("points3D" + ending)); file.has_record();) {
      Point& point = points[file.next<std::uint64_t>()];
      point.position = file.doubles<3>();
      std::generate_n(point.rgb.val, 3, [&] { return file.next<std::uint8_t>(); });
      point.error_px = file.next<double>();
      file.list([&] {
        point.track.push_back({file.next<std::uint32_t>(), file.next<std::uint32_t>()});
      });
    }
  }

  bool operator==(const ColmapModel&) const = default;

  [[nodiscard]] std::vector<std::string> names() const {
    std::vector<std::string> all;
    all.reserve(images.size());
    for (const auto& [id, image] : images) {
      all.push_back(image.name);
    }
    return all;
  }

  /// Without the lens, and in COLMAP's pixels.
  [[nodiscard]] cv::Vec2d project(const Image& image, const cv::Vec3d& position) const {
    const cv::Vec3d p = cv::Quatd(image.turn).toRotMat3x3() * position + image.move;
    return {parameters[0] * p[0] / p[2] + parameters[2],
            parameters[1] * p[1] / p[2] + parameters[3]};
  }

 private:
  void read_camera(ModelFields file, bool is_text) {
    const std::map<int, std::string> models{
        {1, "PINHOLE"}, {4, "OPENCV"}, {5, "OPENCV_FISHEYE"}, {6, "FULL_OPENCV"}};
    EXPECT_TRUE(file.has_record());
    EXPECT_EQ(file.next<std::uint32_t>(), 1U);
    camera = is_text ? file.name() : models.at(file.next<std::int32_t>());
    size.width = static_cast<int>(file.next<std::uint64_t>());
    size.height = static_cast<int>(file.next<std::uint64_t>());
    parameters.resize(camera == "PINHOLE" ? 4 : camera == "FULL_OPENCV" ? 12 : 8);
    std::ranges::generate(parameters, [&] { return file.next<double>(); });
    EXPECT_FALSE(file.has_record());
  }
};

}  // namespace oneac::test
