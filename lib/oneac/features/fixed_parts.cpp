// Over views of different scenes, the gradients at a pixel cancel unless something fixed is there.
// Coherence is the energy of their mean over their mean energy: 1 for what is fixed, and about
// 1 / views for what moves. A straight road's lines are fixed too, but only across themselves, so
// texture must be coherent in every direction.

#include <oneac/features/fixed_parts.hpp>

#include <opencv2/imgproc.hpp>

#include <algorithm>
#include <array>
#include <optional>

namespace oneac::detail {
namespace {

using Floats = cv::Mat_<float>;

constexpr int kWindowPx = 9;
/// Texture above this coherence is fixed. It allows for reflections as strong as the texture.
constexpr float kFixedTexture = 0.45F;
/// Beside such texture, this much is enough.
constexpr float kNearlyFixed = 0.3F;

Floats windowed(const cv::Mat& values, cv::Size window = {kWindowPx, kWindowPx}) {
  cv::Mat mean;
  cv::blur(values, mean, window);
  return mean;
}

/// Divided by the contrast around them, so that a bright view counts no more than a dark one.
struct Gradients {
  explicit Gradients(const cv::Mat& grey) {
    // Sensor noise and coding blocks stay small beside this share of the frame's usual gradient.
    constexpr double kNoiseShare = 0.35;
    constexpr double kLeastNoise = 0.25;
    cv::Sobel(grey, x, CV_32F, 1, 0, 3, 0.125);
    cv::Sobel(grey, y, CV_32F, 0, 1, 3, 0.125);
    cv::magnitude(x, y, strength);
    const double noise = std::max(kNoiseShare * cv::mean(strength)[0], kLeastNoise);
    cv::Mat contrast;
    cv::sqrt(windowed(strength.mul(strength)) + noise * noise, contrast);
    x /= contrast;
    y /= contrast;
  }

  Floats x;
  Floats y;
  Floats strength;  ///< Before the division.
};

struct Coherence {
  Floats texture;   ///< In the direction that has the least.
  Floats edge;      ///< How much more level edge a pixel always has than those just above it.
  Floats strength;  ///< That the gradient around a pixel has in every view.
};

Coherence coherence_of(std::span<const cv::Mat> views) {
  // So that a direction in which there is hardly any gradient cannot look coherent.
  constexpr float kLeastEnergy = 0.04F;
  constexpr int kEdgeLengthPx = 15;
  constexpr int kRidgePx = 6;
  const cv::Size size = views[0].size();
  const auto count = static_cast<double>(views.size());
  std::array<Floats, 5> sums;  // Of x, y, xx, xy and yy.
  std::ranges::generate(sums, [&size] { return Floats(size, 0.0F); });
  Coherence found{Floats(size), {}, Floats(size, INFINITY)};
  for (const cv::Mat& view : views) {
    const Gradients g(view);
    sums[0] += g.x;
    sums[1] += g.y;
    cv::accumulateSquare(g.x, sums[2]);
    cv::accumulateProduct(g.x, g.y, sums[3]);
    cv::accumulateSquare(g.y, sums[4]);
    found.strength = cv::min(cv::Mat(found.strength), cv::Mat(windowed(g.strength)));
  }
  // Without each view's product with itself, so that chance gives 0 however few the views are.
  const auto between_views = [&](std::size_t i, std::size_t j) -> cv::Mat {
    return (sums.at(i).mul(sums.at(j)) - sums.at(2 + i + j)) / (count * (count - 1.0));
  };
  const std::array shared{windowed(between_views(0, 0)), windowed(between_views(0, 1)),
                          windowed(between_views(1, 1))};
  const std::array own{windowed(sums[2] / count), windowed(sums[3] / count),
                       windowed(sums[4] / count)};
  for (int i = 0; i < size.area(); ++i) {
    // The smaller root of det(shared - c own) = 0.
    const float xx = own[0](i) + kLeastEnergy;
    const float yy = own[2](i) + kLeastEnergy;
    const float a = xx * yy - own[1](i) * own[1](i);
    const float b = shared[0](i) * yy + shared[2](i) * xx - 2.0F * shared[1](i) * own[1](i);
    const float c = shared[0](i) * shared[2](i) - shared[1](i) * shared[1](i);
    found.texture(i) = (b - std::sqrt(std::max(b * b - 4.0F * a * c, 0.0F))) / (2.0F * a);
  }
  // An outline is darker than the road in one view and brighter in the next, so its sign is left
  // out.
  const Floats level = windowed(sums[4] / count, {kEdgeLengthPx, 3});
  found.edge = Floats(size, 0.0F);
  for (int y = kRidgePx; y + kRidgePx < size.height; ++y) {
    cv::subtract(level.row(y), level.row(y - kRidgePx), found.edge.row(y));
  }
  return found;
}

/// How much better the gradients of successive views agree than those of early and late ones.
cv::Mat drift_of(std::span<const cv::Mat> views) {
  const cv::Size size = views[0].size();
  const std::size_t half = views.size() / 2;
  Floats successive(size, 0.0F);
  std::array<Floats, 4> sums;  // Of x and y in the early views, and in the late ones.
  std::ranges::generate(sums, [&size] { return Floats(size, 0.0F); });
  std::optional<Gradients> before;
  for (std::size_t i = 0; i < views.size(); ++i) {
    Gradients g(views[i]);
    if (before) {
      cv::accumulateProduct(g.x, before->x, successive);
      cv::accumulateProduct(g.y, before->y, successive);
    }
    sums.at(i < half ? 0 : 2) += g.x;
    sums.at(i < half ? 1 : 3) += g.y;
    before = std::move(g);
  }
  return successive / static_cast<double>(views.size() - 1) -
         (sums[0].mul(sums[2]) + sums[1].mul(sums[3])) /
             static_cast<double>(half * (views.size() - half));
}

cv::Mat morphed(const cv::Mat& mask, cv::MorphTypes operation, cv::Size size) {
  cv::Mat result;
  cv::morphologyEx(mask, result, operation, cv::getStructuringElement(cv::MORPH_RECT, size));
  return result;
}

/// A clock's changing digits are not coherent, but go on along its line with as much contrast.
cv::Rect whole_line(cv::Rect line, const Floats& strength) {
  constexpr double kContrastShare = 0.4;
  constexpr int kWidestGap = 2;  // In the line's heights.
  const double least = kContrastShare * cv::mean(strength(line))[0];
  for (const int side : {-1, 1}) {
    int gap = 0;
    for (int x = side < 0 ? line.x - 1 : line.br().x;
         x >= 0 && x < strength.cols && gap < kWidestGap * line.height; x += side, ++gap) {
      if (const cv::Rect column(x, line.y, 1, line.height); cv::mean(strength(column))[0] > least) {
        line |= column;
        gap = 0;
      }
    }
  }
  return line;
}

/// The spot that a slow camera heads for hardly moves either. But it drifts, and so does the scene
/// around it, whereas a fixed part ends at its outline.
bool is_slow_scene(const cv::Mat& patch, const cv::Mat& drift) {
  constexpr double kDriftWithin = 0.15;
  constexpr double kDriftAround = 0.25;
  const cv::Mat around =
      morphed(patch, cv::MORPH_DILATE, {2 * kWindowPx + 1, 2 * kWindowPx + 1}) & ~patch;
  return cv::mean(drift, patch)[0] > kDriftWithin && cv::mean(drift, around)[0] > kDriftAround;
}

/// The patches of coherent texture that are large enough to be no chance, and lie where a part of
/// the car or an overlay can. The far end of the road and the car in front lie in the middle.
cv::Mat fixed_texture(const Coherence& coherence, const cv::Mat& drift) {
  constexpr int kLeastSurePixels = 2 * kWindowPx * kWindowPx;
  constexpr double kBorderShare = 0.2;
  constexpr double kOverlayTexture = 0.8;  // Only an overlay is as fixed as this.
  constexpr double kTallestLine = 0.15;
  const cv::Size size = coherence.texture.size();
  const cv::Mat sure = coherence.texture > kFixedTexture;
  const cv::Mat likely = coherence.texture > kNearlyFixed;
  cv::Mat_<int> labels;
  cv::Mat_<int> boxes;
  cv::Mat centres;
  const int count = cv::connectedComponentsWithStats(
      morphed(likely, cv::MORPH_CLOSE, {2 * kWindowPx + 1, kWindowPx}), labels, boxes, centres);
  const cv::Rect middle(cvRound(kBorderShare * size.width), cvRound(kBorderShare * size.height),
                        cvRound((1.0 - 2.0 * kBorderShare) * size.width),
                        cvRound((1.0 - 2.0 * kBorderShare) * size.height));
  cv::Mat fixed = cv::Mat::zeros(size, CV_8U);
  for (int label = 1; label < count; ++label) {
    const cv::Rect box(boxes(label, cv::CC_STAT_LEFT), boxes(label, cv::CC_STAT_TOP),
                       boxes(label, cv::CC_STAT_WIDTH), boxes(label, cv::CC_STAT_HEIGHT));
    const cv::Mat own = labels(box) == label;
    const cv::Mat own_sure = own & sure(box);
    if (cv::countNonZero(own_sure) < kLeastSurePixels ||
        ((box & middle) == box &&
         cv::countNonZero(own & (coherence.texture(box) > kOverlayTexture)) < kLeastSurePixels)) {
      continue;
    }
    if (is_slow_scene(labels == label, drift)) {
      continue;
    }
    fixed(box) |= own;
    if (box.height < kTallestLine * size.height) {
      fixed(whole_line(box, coherence.strength)) = 255;
    }
  }
  return fixed;
}

/// White text vanishes against a bright sky. It still shows in the darkest pixels of a few views
/// together. No two of these composites share a view, so they agree by chance no more than views.
std::vector<cv::Mat> darkest_composites(std::span<const cv::Mat> views) {
  constexpr std::size_t kViewsEach = 4;
  constexpr std::size_t kLeastComposites = 4;
  const std::size_t count =
      std::min(std::max(views.size() / kViewsEach, kLeastComposites), views.size());
  std::vector<cv::Mat> darkest(count);
  for (std::size_t i = 0; i < views.size(); ++i) {
    cv::Mat& composite = darkest[i % count];
    composite = i < count ? views[i].clone() : cv::Mat(cv::min(composite, views[i]));
  }
  return darkest;
}

/// A glossy bonnet shows nothing fixed but its outline. That is the path across the image's lower
/// part along which level edges stand out most, if they do so on most of it. It may leave
/// through the bottom. Gives each column's row, or nothing.
std::vector<int> bonnet_outline(const Floats& edge) {
  constexpr double kHighestShare = 0.42;
  constexpr float kFixedEdge = 0.5F;
  constexpr double kLeastShare = 0.7;
  constexpr int kStepPx = 2;  // For a slope of at most a half.
  const int top = cvRound((1.0 - kHighestShare) * edge.rows);
  const int rows = edge.rows - top + 1;  // The last is below the image, and costs nothing.
  const int steps = (edge.cols + kStepPx - 1) / kStepPx;
  Floats best(steps, rows, 0.0F);
  for (int i = 0; i < steps; ++i) {
    for (int row = 0; row < rows; ++row) {
      const float* before = best[std::max(i - 1, 0)];
      best(i, row) = (i == 0 ? 0.0F
                             : *std::max_element(before + std::max(row - 1, 0),
                                                 before + std::min(row + 2, rows))) +
                     (row + 1 < rows ? edge(top + row, i * kStepPx) - kFixedEdge : 0.0F);
    }
  }
  std::vector<int> outline(static_cast<std::size_t>(edge.cols));
  int from = 0;
  int to = rows;
  int coherent = 0;
  for (int i = steps - 1; i >= 0; --i) {
    const auto row = static_cast<int>(std::max_element(best[i] + from, best[i] + to) - best[i]);
    from = std::max(row - 1, 0);
    to = std::min(row + 2, rows);
    std::fill_n(outline.begin() + i * kStepPx, std::min(kStepPx, edge.cols - i * kStepPx),
                top + row);
    const bool is_central = i >= steps / 4 && i < steps - steps / 4;
    coherent += is_central && row + 1 < rows && edge(top + row, i * kStepPx) > kFixedEdge ? 1 : 0;
  }
  return coherent > kLeastShare * 0.5 * steps ? outline : std::vector<int>();
}

/// Whatever fixed parts cut off from the open view is the car's too.
void fill_enclosed(cv::Mat& fixed) {
  constexpr double kOpenShare = 0.1;
  cv::Mat_<int> labels;
  cv::Mat_<int> boxes;
  cv::Mat centres;
  cv::connectedComponentsWithStats(fixed == 0, labels, boxes, centres, 4);
  for (int i = 0; i < static_cast<int>(fixed.total()); ++i) {
    if (boxes(labels(i), cv::CC_STAT_AREA) < kOpenShare * static_cast<double>(fixed.total())) {
      fixed.data[i] = 255;
    }
  }
}

cv::Mat fixed_parts(std::span<const cv::Mat> views, const cv::Mat& drift) {
  const Coherence coherence = coherence_of(views);
  cv::Mat fixed = fixed_texture(coherence, drift) |
                  fixed_texture(coherence_of(darkest_composites(views)), drift);
  const std::vector<int> outline = bonnet_outline(coherence.edge);
  for (int x = 0; x < std::ssize(outline); ++x) {
    const int row = outline[static_cast<std::size_t>(x)];
    fixed.col(x).rowRange(row < fixed.rows ? row - 2 : row, fixed.rows) = 255;
  }
  // Gaps that are narrower than a patch hold no match.
  constexpr int kPatchPx = 25;
  fixed = morphed(fixed, cv::MORPH_CLOSE, {kPatchPx, kPatchPx});
  fill_enclosed(fixed);
  return fixed;
}

}  // namespace

std::vector<cv::Mat> distinct_views(std::span<const cv::Mat> frames, std::size_t most) {
  constexpr double kSceneShare = 0.6;  // From the top. Below it may be a dashboard.
  constexpr int kCellPx = 24;
  constexpr double kSameCell = 0.5;  // A correlation of gradients.
  constexpr double kLeastEnergy = 0.3;
  constexpr double kMostSameShare = 0.35;
  std::vector<cv::Mat> views;
  std::vector<std::array<cv::Mat, 3>> known;
  for (const cv::Mat& frame : frames) {
    const Gradients g(frame.rowRange(0, std::max(cvRound(kSceneShare * frame.rows), 1)));
    const auto by_cell = [&g](const cv::Mat& x, const cv::Mat& y) {
      cv::Mat cells;
      cv::resize(g.x.mul(x) + g.y.mul(y), cells, {1 + x.cols / kCellPx, 1 + x.rows / kCellPx}, 0.0,
                 0.0, cv::INTER_AREA);
      return cells;
    };
    const cv::Mat energy = by_cell(g.x, g.y);
    const auto is_alike = [&](const std::array<cv::Mat, 3>& other) {
      const cv::Mat textured = (energy > kLeastEnergy) | (other[2] > kLeastEnergy);
      const cv::Mat same = by_cell(other[0], other[1]) > kSameCell * 0.5 * (energy + other[2]);
      return cv::countNonZero(same & textured) >= kMostSameShare * cv::countNonZero(textured);
    };
    if (cv::countNonZero(energy > kLeastEnergy) > 0 &&
        std::none_of(known.rbegin(), known.rend(), is_alike)) {
      views.push_back(frame);
      known.push_back({g.x, g.y, energy});
    }
    if (views.size() == most) {
      break;
    }
  }
  return views;
}

bool may_have_fixed_parts(std::span<const cv::Mat> frames) {
  // In similar frames the whole scene drifts, and that would hide a fixed part beside it.
  return cv::countNonZero(fixed_parts(frames, Floats(frames[0].size(), 0.0F))) > 0;
}

cv::Mat find_fixed_parts(std::span<const cv::Mat> views) {
  return fixed_parts(views, drift_of(views));
}

}  // namespace oneac::detail
