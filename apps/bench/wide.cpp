// Any motion: photographs and drones, from the images, beside MAGSAC and OpenCV's SIFT.

#include "contenders.hpp"

#include <oneac/evaluation/pair_evaluation.hpp>
#include <oneac/evaluation/statistics.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <opencv2/features2d.hpp>

namespace bench {
namespace {

/// OpenCV's SIFT with its defaults, a ratio of 0.8 and mutual nearest neighbours.
class StockSift {
 public:
  std::vector<oneac::AffineCorrespondence> match(const oneac::FrameSource& frames, int first,
                                                 int second) {
    const Features& from = features_of(frames, first);
    const Features& to = features_of(frames, second);
    std::vector<oneac::AffineCorrespondence> found;
    if (from.keypoints.empty() || to.keypoints.size() < 2) {
      return found;
    }
    std::vector<std::vector<cv::DMatch>> forward;
    std::vector<cv::DMatch> backward;
    cv::BFMatcher().knnMatch(from.descriptors, to.descriptors, forward, 2);
    cv::BFMatcher().match(to.descriptors, from.descriptors, backward);
    for (const std::vector<cv::DMatch>& near : forward) {
      const auto i = static_cast<std::size_t>(near[0].queryIdx);
      const auto j = static_cast<std::size_t>(near[0].trainIdx);
      if (near[0].distance < 0.8F * near[1].distance && backward[j].trainIdx == near[0].queryIdx) {
        found.push_back({{from.keypoints[i].pt.x, from.keypoints[i].pt.y},
                         {to.keypoints[j].pt.x, to.keypoints[j].pt.y}});
      }
    }
    return found;
  }

 private:
  struct Features {
    std::vector<cv::KeyPoint> keypoints;
    cv::Mat descriptors;
  };

  const Features& features_of(const oneac::FrameSource& frames, int number) {
    const auto [at, is_new] = known_.try_emplace({frames.file_of(number), number});
    if (is_new) {
      cv::SIFT::create()->detectAndCompute(frames.open()->fetch(number).decode().grey,
                                           cv::noArray(), at->second.keypoints,
                                           at->second.descriptors);
    }
    return at->second;
  }

  std::map<std::pair<std::filesystem::path, int>, Features> known_;
};

struct Tally {
  std::vector<double> errors_deg{};  ///< The larger of the two.
  std::vector<double> microseconds{};
  std::array<std::vector<double>, 2>
      sigmas_off{};  ///< Of `ok` answers, in rotation and translation.
  int ok = 0;
  int right = 0;
  int right_and_ok = 0;

  void add(const Timed& timed, const oneac::Pose& truth) {
    const oneac::Estimate& estimate = timed.estimate;
    const oneac::Errors errors = oneac::measure_errors(estimate, truth);
    errors_deg.push_back(
        std::max(errors[oneac::kRotation], errors[oneac::kTranslation]).value_or(0.0));
    microseconds.push_back(1e6 * timed.seconds);
    const bool is_ok = estimate.status == oneac::Status::ok;
    ok += is_ok ? 1 : 0;
    right += errors_deg.back() < 5.0 ? 1 : 0;
    right_and_ok += is_ok && errors_deg.back() < 5.0 ? 1 : 0;
    if (is_ok && estimate.covariance && errors[oneac::kTranslation]) {
      sigmas_off[0].push_back(errors[oneac::kRotation].value_or(0.0) /
                              estimate.rotation_sigma_deg().value_or(1.0));
      sigmas_off[1].push_back(*errors[oneac::kTranslation] /
                              estimate.translation_sigma_deg().value_or(1.0));
    }
  }

  [[nodiscard]] std::vector<std::string> cells(const std::string& name) const {
    const auto percent = [](double part, double whole) {
      return oneac::fixed(100.0 * part / std::max(whole, 1.0), 1);
    };
    std::vector<std::string> row{name};
    for (const double limit : {1.0, 5.0}) {
      std::vector<double> shares;
      for (const double error : errors_deg) {
        shares.push_back(std::max(1.0 - error / limit, 0.0));
      }
      row.push_back(oneac::fixed(oneac::mean(shares), 3));
    }
    row.insert(
        row.end(),
        {percent(right, static_cast<double>(errors_deg.size())), percent(ok - right_and_ok, ok),
         percent(right_and_ok, right), oneac::fixed(oneac::median(microseconds), 0),
         oneac::fixed(oneac::mean(microseconds), 0), oneac::fixed(oneac::median(sigmas_off[0]), 1),
         oneac::fixed(oneac::median(sigmas_off[1]), 1)});
    return row;
  }
};

/// The same pairs as `load_pairs` gives, with SIFT's matches.
std::vector<Pair> with_sift(std::vector<Pair> pairs, const oneac::Plan& plan, StockSift& sift) {
  auto pair = pairs.begin();
  for (const oneac::PlannedPair& planned : plan.pairs) {
    const oneac::Sequence& sequence = plan.sequences[planned.sequence].sequence;
    const int second = planned.frame + plan.settings.pairs.gap;
    if (oneac::true_pose(sequence, planned.frame, second)) {
      pair++->correspondences = sift.match(*sequence.frames, planned.frame, second);
    }
  }
  return pairs;
}

}  // namespace

std::vector<oneac::Grid> wide(const Options& options) {
  std::vector<Contender> contenders{{"OpenCV USAC_MAGSAC", run_magsac}};
  for (const char* name : {"auto", "5pt-nister", "1ac-cs", "1ac-vertical"}) {
    contenders.push_back(ours(name, oneac::Protocol::refined));
  }
  std::vector<Tally> tallies(contenders.size() + 2);
  StockSift sift;
  for (const int gap : options.gaps) {
    oneac::RunSettings settings = settings_for(options, oneac::FeatureKind::asift);
    settings.pairs = {.every = options.every, .gap = gap};
    if (!options.correspondences.empty()) {
      settings.dataset.correspondences = options.correspondences / std::to_string(gap);
    }
    const std::vector<Pair> pairs = load_pairs(settings);
    const std::vector<Pair> stock = options.correspondences.empty()
                                        ? with_sift(pairs, oneac::plan_run(settings), sift)
                                        : std::vector<Pair>();
    for (std::size_t i = 0; i < pairs.size(); ++i) {
      for (std::size_t c = 0; c < contenders.size() + (stock.empty() ? 0 : 2); ++c) {
        const bool is_stock = c >= contenders.size();
        tallies[c].add(contenders[c % contenders.size()].run(is_stock ? stock[i] : pairs[i], i),
                       pairs[i].truth);
      }
    }
  }
  oneac::Grid grid{
      .title = fmt::format("Any motion: {} pairs at gaps {}", tallies[0].errors_deg.size(),
                           fmt::join(options.gaps, ", ")),
      .groups = {{"matches, estimator"},
                 {"AUC at 1 / 5 deg", {"1", "5"}},
                 {"right %"},
                 {"ok but wrong %"},
                 {"right and ok %"},
                 {"median / mean us", {"median", "mean"}},
                 {"error / sigma", {"rotation", "translation"}}},
      .notes = {
          "Right is within 5 degrees in both errors. 1ac-vertical has the simulated vertical.",
          "Error / sigma is the median over ok answers, in rotation and translation."}};
  for (std::size_t c = 0; c < tallies.size() && !tallies[c].errors_deg.empty(); ++c) {
    grid.add_row(tallies[c].cells((c < contenders.size() ? "asift, " : "OpenCV SIFT, ") +
                                  contenders[c % contenders.size()].name));
  }
  return {grid};
}

}  // namespace bench
