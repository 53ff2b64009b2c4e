// The exported model, read by COLMAP's rules and projected by OpenCV.

#include "support/footage.hpp"

#include <opencv2/calib3d.hpp>
#include <opencv2/core/quaternion.hpp>
#include <opencv2/imgcodecs.hpp>

#include <sstream>

namespace oneac::test {
namespace {

class Colmap : public Footage {
 protected:
  [[nodiscard]] std::istringstream body_of(const std::string& file) const {
    const std::string all = text(file);
    return std::istringstream(all.substr(all.find('\n') + 1));
  }

  /// The RMS error, and the mean offset of the observations.
  [[nodiscard]] std::array<double, 2> errors_px(const std::string& model) const {
    std::istringstream camera = body_of(model + "/sparse/0/cameras.txt");
    std::string word;
    cv::Matx33d matrix = cv::Matx33d::eye();
    cv::Vec4d lens;
    camera >> word >> word >> word >> word >> matrix(0, 0) >> matrix(1, 1) >> matrix(0, 2) >>
        matrix(1, 2) >> lens[0] >> lens[1] >> lens[2] >> lens[3];
    std::map<int, cv::Point3d> points;
    std::istringstream point_lines = body_of(model + "/sparse/0/points3D.txt");
    for (int id = 0; point_lines >> id; std::getline(point_lines, word)) {
      point_lines >> points[id].x >> points[id].y >> points[id].z;
    }
    double squares = 0.0;
    cv::Point2d sum;
    int count = 0;
    std::istringstream images = body_of(model + "/sparse/0/images.txt");
    cv::Quatd turn;
    for (cv::Vec3d move; images >> word >> turn.w >> turn.x >> turn.y >> turn.z >> move[0] >>
                         move[1] >> move[2] >> word >> word;) {
      EXPECT_EQ(read_grey(path(model) / "images" / word).cols, 1216);
      std::getline(images.ignore(), word);
      std::istringstream observations(word);
      cv::Point2d seen;
      for (int id = 0; observations >> seen.x >> seen.y >> id; ++count) {
        std::vector<cv::Point2d> projected;
        cv::projectPoints(std::vector{points.at(id)}, turn.toRotMat3x3(), move, matrix, lens,
                          projected);
        squares += (projected[0] - seen).dot(projected[0] - seen);
        sum += projected[0] - seen;
      }
    }
    EXPECT_GT(count, 2000);
    return {std::sqrt(squares / count), cv::norm(sum / count)};
  }
};

TEST_F(Colmap, TheModelFitsItsObservationsWithAndWithoutALens) {
  make_drive("sample", 16);
  succeed("kitti-eval odometry kitti --colmap --out plain");
  EXPECT_THAT(text("plain/sample.colmap/sparse/0/cameras.txt"),
              HasSubstr("\n1 PINHOLE 1216 368 700 700 604 181.75\n"));
  EXPECT_EQ(text("plain/sample.colmap/images/000000.png"), text(fs::path(kStreet) / "000000.png"));
  EXPECT_THAT(errors_px("plain/sample.colmap"),
              testing::ElementsAre(testing::Lt(0.3), testing::Lt(0.05)));

  const cv::Matx33d matrix(700, 0, 603.5, 0, 700, 181.25, 0, 0, 1);
  cv::Mat map;
  cv::initInverseRectificationMap(matrix, cv::Vec4d(0.1, 0.0, 0.0, 0.0), cv::noArray(), matrix,
                                  {1216, 368}, CV_32FC2, map, cv::noArray());
  redraw(kStreet, "bent", [&map](cv::Mat& frame, int) {
    cv::remap(frame.clone(), frame, map, cv::noArray(), cv::INTER_CUBIC);
  });
  encode("bent", "bent.mp4");
  succeed(
      "kitti-eval odometry bent.mp4 --calib 700,700,603.5,181.25,0.1,0,0,0 --colmap --out lens");
  EXPECT_THAT(text("lens/bent.colmap/sparse/0/cameras.txt"), HasSubstr(" OPENCV "));
  EXPECT_EQ(cv::imread(path("lens/bent.colmap/images/000000.png").string(), cv::IMREAD_UNCHANGED)
                .channels(),
            3);
  EXPECT_THAT(errors_px("lens/bent.colmap"),
              testing::ElementsAre(testing::Lt(0.4), testing::Lt(0.05)));
}

TEST_F(Colmap, ALaterRunRemovesTheModelAndNothingElse) {
  make_drive("sample", 8);
  succeed(R"(kitti-eval odometry kitti --colmap --out out
             kitti-eval odometry kitti --out out --overwrite
             test ! -e out/sample.colmap
             kitti-eval odometry kitti --colmap --out out; touch out/sample.colmap/images/mine.png
             kitti-eval odometry kitti --frames 2-7 --overwrite --out out)");
  EXPECT_EQ(succeed("find out/sample.colmap -type f").out, "out/sample.colmap/images/mine.png\n");
}

}  // namespace
}  // namespace oneac::test
