#include "support/inertial.hpp"
#include "support/scratch.hpp"

#include <oneac/dataset/dataset.hpp>
#include <oneac/evaluation/statistics.hpp>
#include <oneac/geometry/errors.hpp>
#include <oneac/inertial/gravity.hpp>

namespace oneac::test {
namespace {

using testing::HasSubstr;

TEST(Gravity, FindsTheVerticalAndTheBiasAndKnowsItsError) {
  const Eigen::Vector3d bias(0.05, -0.08, 0.03);
  std::vector<ImuSample> samples = readings_of_body(60.0, bias);
  samples.erase(samples.begin() + 10'000, samples.begin() + 10'100);
  std::vector<double> times{-1.0};
  for (int i = 0; i < 160; ++i) {
    times.push_back(5.0013 + 0.25 * i);
  }
  times.push_back(50.2);
  const Gravity gravity = estimate_gravity(samples, times);
  EXPECT_FALSE(gravity.down.front() || gravity.down.back());
  // Gravity says little of the bias about itself, which is about the body's x.
  EXPECT_LT((gravity.gyroscope_bias - bias).tail<2>().norm(), 0.005);
  std::vector<double> errors;
  std::vector<double> changes;
  for (std::size_t i = 1; i + 2 < times.size(); ++i) {
    const Eigen::Matrix3d now = carried_body(times[i]).rotation;
    errors.push_back(direction_error_deg(now * gravity.down[i].value(), -Eigen::Vector3d::UnitZ()));
    changes.push_back(
        direction_error_deg(now * gravity.down[i].value(),
                            carried_body(times[i + 1]).rotation * gravity.down[i + 1].value()));
  }
  // The accelerometer alone is off by several degrees in this motion, and the gyroscope by 5 a
  // second.
  EXPECT_LT(root_mean_square(errors), 0.6);
  const double sigmas = root_mean_square(changes) / std::sqrt(2.0) / gravity.noise.sigma_deg(0.25);
  EXPECT_THAT(sigmas, testing::AllOf(testing::Gt(0.3), testing::Lt(2.0)));
}

TEST(Gravity, ARealImuAgreesWithMotionCapture) {
  SKIP_WITHOUT_REAL_DATA();
  DatasetOptions options{.root = real_cameras() / "euroc/MH_01_easy", .vertical = "ground-truth"};
  const Sequence truth = open_dataset(options, TruthNeed::required).sequences.at(0);
  options.vertical = "imu";
  options.poses = "none";
  const Sequence measured = open_dataset(options, TruthNeed::required).sequences.at(0);
  std::vector<double> errors;
  for (const auto& [frame, down] : truth.down) {
    errors.push_back(direction_error_deg(down, measured.down.at(frame)));
  }
  EXPECT_EQ(errors.size(), 120U);
  EXPECT_LE(median(errors), 0.4);
  std::cout << "median " << median(errors).value() << " degrees, sigma over 5 frames "
            << measured.vertical_sigma_deg(0, 5).value() << "\n";
}

TEST(ImuFile, ReadsWhatItCanAndRefusesWhatWouldMislead) {
  std::vector<std::string> warnings;
  const auto read = [&warnings](const std::string& text) {
    return parse_imu({text, "imu"}, warnings);
  };
  const std::string rows = "1.4E+018,0.1,0,0,9.8,0,0\n1.400000000005E+018,0.2,0,0,9.8,0,0\n";
  for (const std::string& text :
       {rows, rows + "12.5,,,,,,\n,,,,,,\nStep: 0.005,,,,,,\n",
        std::string("acc_x acc_y acc_z time temp gyro_x gyro_y gyro_z\n9.8 0 0 0 20 0.1 0 0\n9.8 0 "
                    "0 5 20 0.2 0 0")}) {
    const std::vector<ImuSample> samples = read(text);
    ASSERT_EQ(samples.size(), 2U);
    EXPECT_NEAR(samples[1].time_s - samples[0].time_s, 0.005, 1e-6);
    EXPECT_EQ(samples[1].gyroscope.x(), 0.2);
    EXPECT_EQ(samples[1].accelerometer.x(), 9.8);
  }
  EXPECT_THAT(warnings, testing::ElementsAre(HasSubstr("imu:3")));
  for (const auto& [text, message] : std::vector<std::pair<std::string, std::string>>{
           {"0,9.8,0,0,0.1,0,0\n1,9.8,0,0,0.1,0,0\n", "in m/s^2"},
           {"0,0,0,0,1,0,0\n1,0,0,0,1,0,0\n", "usually reads 1"},
           {"0,0,0,0,9.8,0,0\n1,0,0\n2,0,0,0,9.8,0,0\n", "imu:2: expected 7 columns, found 3"},
           {"1,0,0,0,9.8,0,0\n0,0,0,0,9.8,0,0\n", "imu:2: the time goes back"}}) {
    EXPECT_THAT(input_error([&, &bytes = text] { return read(bytes); }), HasSubstr(message));
  }
}

TEST(ImuFile, PrefersAMessagesStampToTheTimeOfRecording) {
  const std::string names =
      "field.header.frame_id,field.orientation.x,field.angular_velocity.x,field.angular_velocity.y,"
      "field.angular_velocity.z,field.angular_velocity_covariance0,field.linear_acceleration.x,"
      "field.linear_acceleration.y,field.linear_acceleration.z\n";
  const std::string rest = ",imu,0.7,0.1,0.2,0.3,-1,0.5,0.25,9.75\n";
  const std::vector<std::string> texts{"%time,field.header.seq,field.header.stamp," + names +
                                           "1600000009000000000,4,1600000001000000000" + rest +
                                           "1600000009100000000,5,1600000001250000000" + rest,
                                       "time,header.stamp.sec,header.stamp.nanosec," + names +
                                           "9,1600000001,0" + rest + "10,1600000001,250000000" +
                                           rest};
  for (const std::string& text : texts) {
    std::vector<std::string> warnings;
    const std::vector<ImuSample> samples = parse_imu({text, "imu"}, warnings);
    ASSERT_EQ(samples.size(), 2U);
    EXPECT_NEAR(samples[1].time_s, 1600000001.25, 1e-6);
    EXPECT_EQ(samples[1].gyroscope, Eigen::Vector3d(0.1, 0.2, 0.3));
    EXPECT_EQ(samples[1].accelerometer, Eigen::Vector3d(0.5, 0.25, 9.75));
  }
}

}  // namespace
}  // namespace oneac::test
