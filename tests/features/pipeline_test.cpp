#include "support/scratch.hpp"

#include <oneac/pipeline/pipeline.hpp>
#include <oneac/render/sample.hpp>

#include <opencv2/core/utility.hpp>

namespace oneac::test {
namespace {

TEST(Pipeline, LeavesOpenCvsThreadsAloneAndDoesNotDependOnThem) {
  const Scratch scratch;
  write_sample(scratch.path(), 2);
  const std::vector<fs::path> frames = list_folder(scratch / "sequences/sample/image_0");
  const std::array sources{
      PairSource{.first = frames[0], .second = frames[1], .size = {1216, 368}}};
  const int before = cv::getNumThreads();
  for (const FeatureKind kind : {FeatureKind::asift, FeatureKind::tracked}) {
    std::vector<std::string> matches;
    for (const int threads : {1, 3}) {
      cv::setNumThreads(threads);
      stream_pairs(
          sources, {.features = {kind}},
          [&](std::size_t /*index*/, const MatchedPair& pair) {
            EXPECT_EQ(cv::getNumThreads(), threads);
            matches.push_back(format_correspondences(pair.content));
          },
          [](std::size_t /*index*/) {});
    }
    EXPECT_GT(matches.at(0).size(), 10'000U);
    EXPECT_TRUE(matches.at(0) == matches.at(1));
  }
  cv::setNumThreads(before);
}

}  // namespace
}  // namespace oneac::test
