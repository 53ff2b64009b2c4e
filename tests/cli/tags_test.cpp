// Videos that are turned, stretched, interlaced, deep, soft, or whose clocks jump.

#include "support/footage.hpp"

#include <oneac/poses/pose_file.hpp>

namespace oneac::test {
namespace {

class Tags : public Footage {
 protected:
  void SetUp() override { make_drive("sample", 24); }

  static constexpr const char* kTruth = " --poses kitti/poses/sample.txt";

  [[nodiscard]] std::vector<PoseRow> poses_of(const std::string& name) const {
    return parse_poses(TextReader(text("path/" + name + ".tum.txt"), name)).rows;
  }
};

TEST_F(Tags, ATurnSaysWhereTheRoadIs) {
  for (const auto& [filter, degrees, stored] : {std::tuple("transpose=1", 90, "185.75,603.5"),
                                                {"hflip,vflip", 180, "611.5,185.75"},
                                                {"transpose=2", 270, "181.25,611.5"}}) {
    SCOPED_TRACE(degrees);
    encode(kStreet, fmt::format("-vf {} plain.mp4", filter));
    succeed(tag_with_turn("plain.mp4", degrees, "v.mp4"));
    const std::string options = std::string(kTruth) + " --camera-height 1.65";
    const std::string camera = fmt::format(" --calib 700,700,{}{}", stored, options);
    EXPECT_NEAR(length_over_truth(odometry("v.mp4" + camera)), 1.0, 0.01);
    const Json shown = odometry("v.mp4 --orientation displayed" + (kStreetCamera + options));
    EXPECT_NEAR(length_over_truth(shown), 1.0, 0.01);
    EXPECT_LT(shown.at("sim3").at("rpe_deg").at("rmse"), 0.1);
    // With no tag, houses lie where the road should.
    const Json untagged = odometry("plain.mp4" + camera);
    if (degrees == 180) {
      EXPECT_EQ(untagged.at("metric"), false);
      EXPECT_THAT(untagged.at("why_not_metric"), HasSubstr("upright"));
    }
  }
}

TEST_F(Tags, ATurnInTheCodedPicturesIsATag) {
  encode(kStreet, "-frames:v 3 plain.mp4");
  succeed(
      "ffmpeg -v error -i plain.mp4 -c copy -bsf:v "
      "h264_metadata=display_orientation=insert:rotate=90 v.mp4");
  // H.264 counts the angle anticlockwise, as EXIF's 8 does.
  EXPECT_THAT(succeed(fmt::format("kitti-eval v.mp4 --check{}", kStreetCamera)).err,
              HasSubstr("EXIF orientation (8)"));
}

TEST_F(Tags, AnAviFileIsTimedByItsPacketsAndWhatIsAssumedIsSaid) {
  encode(kStreet, "-frames:v 8 -bf 2 v.mp4");
  const Outcome copied = succeed(
      fmt::format("ffmpeg -v error -i v.mp4 -c copy v.avi; kitti-eval odometry v.avi --out path{}",
                  kStreetCamera));
  EXPECT_THAT(copied.err, Not(HasSubstr("damaged")));
  EXPECT_NEAR(poses_of("v").at(7).time_s, 0.7, 1e-9);
  for (const auto& [options, words] :
       {std::pair("-f mjpeg", "25 frames a second"),
        {"-map 0 -map 0 -c copy -f matroska", "2 video streams"},
        {"-c copy -metadata:s:v stereo_mode=left_right -f matroska", "stereoscopic"}}) {
    EXPECT_THAT(succeed(fmt::format("ffmpeg -v error -y -i v.mp4 {} w; kitti-eval w --check{}",
                                    options, kStreetCamera))
                    .err,
                HasSubstr(words));
  }
}

TEST_F(Tags, OneFieldOfAnInterlacedVideoIsUsed) {
  encode(kStreet, "-vf tinterlace=interleave_top,setfield=tff -flags +ilme+ildct v.mts");
  succeed("awk 'NR % 2' kitti/poses/sample.txt >poses.txt");
  const Json drive = odometry(std::string("v.mts --poses poses.txt") + kStreetCamera);
  EXPECT_EQ(drive.at("breaks"), Json::array());
  EXPECT_LT(drive.at("sim3").at("rpe_deg").at("rmse"), 0.07);
}

TEST_F(Tags, TenBitsInSixteenAndAnyFileNameWork) {
  encode(kStreet, "-f mp4 GL010001.LRV");
  succeed(fmt::format(
      "ffmpeg -v error -i {}/%06d.png -vf format=gray16le,lut=c0=val/64 -c:v ffv1 deep.mkv",
      kStreet));
  for (const std::string file : {"GL010001.LRV", "deep.mkv"}) {
    EXPECT_LT(ate_of(odometry(file + kTruth + kStreetCamera)), 0.02) << file;
  }
}

TEST_F(Tags, FramesKeepTheFilesOrderWhateverItsClock) {
  encode(kStreet, "-frames:v 12 -bf 2 -output_ts_offset 10 first.ts");
  encode(kStreet, "-vf 'select=gte(n\\,12),setpts=PTS-STARTPTS' -bf 2 second.ts");
  succeed("cat first.ts second.ts >joined.ts");
  const Json joined = odometry(std::string("joined.ts") + kTruth + kStreetCamera);
  EXPECT_EQ(joined.at("frames"), 24);
  EXPECT_LT(ate_of(joined), 0.02);
  EXPECT_NEAR(poses_of("joined").back().time_s, 2.3, 1e-6);

  encode(kStreet,
         "-vf \"settb=1/1000,setpts='100*(N-eq(N,5))+2000*gte(N,20)'\" -fps_mode "
         "passthrough -enc_time_base 1/1000 repeated.mkv");
  EXPECT_EQ(odometry(std::string("repeated.mkv") + kStreetCamera).at("frames"), 24);
  EXPECT_NEAR(poses_of("repeated").back().time_s, 4.3, 1e-6);
}

TEST_F(Tags, SoftFramesAreMatchedSmallerAndGiveStoredPixels) {
  encode(kStreet,
         "-vf scale=608:184:flags=area,scale=1824:552,pad=1824:920,noise=alls=3:allf=t v.mp4");
  const std::string camera = " --calib 1050,1050,905.5,272.125 --mask none";
  succeed("kitti-eval extract v.mp4 --frames 0-1 --features tracked --out matches" + camera +
          "\nkitti-eval v.mp4 --frames 0-1 --correspondences matches --out out" + camera + kTruth);
  EXPECT_THAT(text("matches/v/000000.txt"), HasSubstr("# framing: x3"));
  EXPECT_LT(median_of("out", "v", "auto", "translation"), 0.2);
  encode(kStreet, "-frames:v 9 sharp.mp4");
  succeed(std::string("kitti-eval extract sharp.mp4 --frames 0-1 --out sharp") + kStreetCamera);
  EXPECT_THAT(text("sharp/sharp/000000.txt"), Not(HasSubstr("framing")));
}

using Stretched = Footage;

TEST_F(Stretched, ThePixelsShapeReachesTheFoundCamera) {
  make_drive("sample", 110);
  encode(kStreet, "-vf scale=912:368,setsar=4/3 v.mp4");
  const Json drive =
      odometry("v.mp4 --calib auto --poses kitti/poses/sample.txt --camera-height 1.65");
  EXPECT_NEAR(length_over_truth(drive), 1.0, 0.02);
  EXPECT_NEAR(drive.at("intrinsics").at("fx"), 525.0, 8.0);
  EXPECT_NEAR(drive.at("intrinsics").at("fy"), 700.0, 10.0);
}

}  // namespace
}  // namespace oneac::test
