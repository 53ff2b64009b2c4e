// The kernels that work on whole images, against plain loops. These also run on arm64.

#include "support/instruction_sets.hpp"

#include <oneac/features/descriptor_index.hpp>
#include <oneac/features/flow_kernels.hpp>
#include <oneac/features/patch_kernels.hpp>
#include <oneac/features/sift.hpp>
#include <oneac/geometry/random.hpp>

#include <algorithm>
#include <cmath>
#include <optional>

namespace oneac::test {
namespace {

using namespace detail;

/// With room to read and write around it.
template <class Pixel>
struct Picture {
  static constexpr int kWidth = 101;
  static constexpr int kHeight = 70;
  static constexpr int kStride = 192;
  static constexpr int kMargin = 12;

  template <class Shade>
  explicit Picture(const Shade& shade) {
    for (int y = -kMargin; y < kHeight + kMargin; ++y) {
      for (int x = -kMargin; x < kStride - kMargin; ++x) {
        values.push_back(static_cast<Pixel>(shade(x, y)));
      }
    }
  }

  template <class As = const Pixel>
  PixelView<As> view() {
    return {values.data() + kMargin * kStride + kMargin, kWidth, kHeight, kStride};
  }
  int operator()(int x, int y) { return static_cast<int>(view().row(y)[x]); }

  std::vector<Pixel> values;
};

template <class Visit>
void for_each_pixel(const Visit& visit, int border = 0) {
  for (int y = border; y < Picture<int>::kHeight - border; ++y) {
    for (int x = border; x < Picture<int>::kWidth - border; ++x) {
      visit(x, y);
    }
  }
}

double waves(double x, double y) {
  return 128.0 + 45.0 * std::sin(0.45 * x + 2.0 * std::sin(0.13 * y)) * std::cos(0.37 * y) +
         40.0 * std::sin(0.21 * x - 0.08 * y) * std::sin(0.17 * y + std::cos(0.09 * x)) +
         25.0 * std::sin(0.11 * x + 0.6 * y + 0.003 * x * y);
}

int black(int /*x*/, int /*y*/) {
  return 0;
}

TEST(VectorCode, FiltersAgreeWithPlainLoops) {
  Random random(1);
  Picture<std::uint8_t> grey([&](int, int) { return random.index(256); });
  Picture<std::int16_t> layer([&](int x, int y) { return kGreyLevel * grey(x, y); });
  const std::array<std::int16_t, 3> taps{12288, 8192, 2048};
  const std::array<SparseTap, 2> sparse{{{1, 4096}, {2 * grey.kStride - 3, 12288}}};
  const auto mirrored = [](int at, int size) { return std::min(std::abs(at), 2 * size - 2 - at); };
  on_every_instruction_set([&] {
    Picture<std::int16_t> blurred(black);
    Picture<std::int16_t> filtered(black);
    Picture<std::int32_t> blocks(black);
    blur_layer(layer.view<std::int16_t>(), taps, blurred.view<std::int16_t>());
    for (int y = 0; y < grey.kHeight; ++y) {
      filter_sparse(layer.view().row(y), sparse, grey.kWidth, filtered.view<std::int16_t>().row(y));
    }
    pack_blocks(grey.view(), blocks.view<std::int32_t>());
    for_each_pixel([&](int x, int y) {
      double sum = 0.0;
      double smooth = 0.0;
      for (int i = 0; i < 25; ++i) {
        const int dx = i % 5 - 2;
        const int dy = i / 5 - 2;
        const auto at = [](const auto& list, int k) {
          return list[static_cast<std::size_t>(std::abs(k))];
        };
        sum += at(taps, dx) * at(taps, dy) / 0x1p30 *
               layer(mirrored(x + dx, grey.kWidth), mirrored(y + dy, grey.kHeight));
        const std::array<double, 3> light{170.0 / 256.0, 43.0 / 256.0, 0.0};
        smooth += at(light, dx) * at(light, dy) *
                  grey(std::clamp(x + dx, 0, grey.kWidth - 1),
                       std::clamp(y + 3 + dy, 0, grey.kHeight - 1));
      }
      // Each product is rounded.
      ASSERT_NEAR(blurred(x, y), sum, 3.0);
      ASSERT_NEAR(blocks(x, y) >> 24 & 0xff, smooth, 1.0);
      ASSERT_NEAR(
          filtered(x, y),
          (grey(x - 1, y) + grey(x + 1, y) + 3 * (grey(x - 3, y + 2) + grey(x + 3, y - 2))) / 8.0,
          0.52);
    });
  });
}

TEST(VectorCode, WideFiltersAreExactEverywhereAndAtOneSpot) {
  Random random(5);
  Picture<std::int16_t> layer([&](int, int) { return random.index(255 * kGreyLevel); });
  const auto mirrored = [](int at, int size) { return std::min(std::abs(at), 2 * size - 2 - at); };
  for (const std::size_t count : {5U, 6U, 8U, 12U}) {
    std::vector<std::int16_t> taps;
    while (taps.size() < count) {
      taps.push_back(static_cast<std::int16_t>(random.index(1400)));
    }
    const auto filter = [&taps](const auto& at) {
      int sum = 0;
      for (int k = 0; k < std::ssize(taps); ++k) {
        sum += ((at(k) + (k == 0 ? 0 : at(-k))) * taps[static_cast<std::size_t>(k)] +
                kUnitWeight / 2) /
               kUnitWeight;
      }
      return sum;
    };
    Picture<int> expected([&](int x, int y) {
      return x < 0 || y < 0 || x >= layer.kWidth || y >= layer.kHeight ? 0 : filter([&](int dx) {
        return filter([&](int dy) {
          return layer(mirrored(x + dx, layer.kWidth), mirrored(y + dy, layer.kHeight));
        });
      });
    });
    on_every_instruction_set([&] {
      Picture<std::int16_t> whole(black);
      Picture<std::int16_t> spots(black);
      blur_layer(layer.view<std::int16_t>(), taps, whole.view<std::int16_t>());
      for_each_pixel([&](int x, int y) { ASSERT_EQ(whole(x, y), expected(x, y)); });
      for_each_pixel(
          [&](int x, int y) {
            blur_spot(layer.view<std::int16_t>(), taps, spots.view<std::int16_t>(), x, y);
            for (int i = 0; i < 9; ++i) {
              ASSERT_EQ(spots(x - 1 + i % 3, y - 1 + i / 3),
                        expected(x - 1 + i % 3, y - 1 + i / 3));
            }
          },
          2);
    });
  }
}

TEST(VectorCode, ExtremaAgreeWithPlainLoops) {
  Random random(2);
  std::vector<Picture<std::int16_t>> layers;
  layers.reserve(6);
  Octave octave;
  for (Layer& layer : octave) {
    layer = layers.emplace_back([&](int, int) { return random.index(300); }).view<std::int16_t>();
  }
  std::vector<Extremum> expected;
  for (std::size_t scale = 1; scale <= 3; ++scale) {
    for_each_pixel(
        [&](int x, int y) {
          std::vector<int> around;
          for (int i = 0; i < (scale == 3 ? 18 : 27); ++i) {  // The last layer is not read.
            const std::size_t k = scale - 1 + static_cast<std::size_t>(i / 9);
            around.push_back(layers[k + 1](x - 1 + i % 3, y - 1 + i / 3 % 3) -
                             layers[k](x - 1 + i % 3, y - 1 + i / 3 % 3));
          }
          const auto [least, most] = std::ranges::minmax(around);
          if (std::abs(around[13]) > 200 && around[13] == (around[13] > 0 ? most : least)) {
            expected.push_back({x, y, static_cast<int>(scale)});
          }
        },
        5);
  }
  std::ranges::sort(expected);
  ASSERT_GT(expected.size(), 300U);
  on_every_instruction_set([&] {
    std::vector<Extremum> found = find_extrema(octave, 5, 200);
    std::ranges::sort(found);
    EXPECT_EQ(found, expected);
  });
}

TEST(VectorCode, SiftIsTheSameOnEveryInstructionSet) {
  Picture<std::uint8_t> grey(waves);
  std::optional<SiftFeatures> first;
  on_every_instruction_set([&] {
    const SiftFeatures found = Sift().detect(grey.view(), 1000);
    const SiftFeatures& expected = first ? *first : first.emplace(found);
    ASSERT_GT(found.points.size(), 60U);
    ASSERT_EQ(found.points.size(), expected.points.size());
    for (std::size_t i = 0; i < found.points.size(); ++i) {
      EXPECT_EQ(found.points[i].x, expected.points[i].x);
      EXPECT_NEAR(found.points[i].angle_rad, expected.points[i].angle_rad, 1e-3);
    }
    // Fused and plain products round apart.
    EXPECT_TRUE(std::ranges::equal(found.descriptors, expected.descriptors,
                                   [](int a, int b) { return std::abs(a - b) <= 1; }));
  });
}

TEST(VectorCode, FlowFindsAKnownShiftAndCornersTheirPlainStrength) {
  Picture<float> from(waves);
  Picture<float> to([](int x, int y) { return waves(x - 1.3, y + 0.8); });
  on_every_instruction_set([&] {
    const Flow flow = follow_window(from.view(), to.view(), 40, 30, {});
    EXPECT_TRUE(flow.is_found);
    EXPECT_NEAR(flow.x, 1.3, 0.05);
    EXPECT_NEAR(flow.y, -0.8, 0.05);
    EXPECT_FALSE(follow_window(from.view(), to.view(), 40, 30, {70.0F}).is_found);
    Picture<float> strengths(black);
    corner_strengths(from.view(), strengths.view<float>());
    for_each_pixel([&](int x, int y) {
      double xx = 0.0;
      double xy = 0.0;
      double yy = 0.0;
      for (int i = 0; i < 9; ++i) {
        const auto at = [&](int dx, int dy) {
          return from.view().row(y - 1 + i / 3 + dy)[x - 1 + i % 3 + dx] / 3060.0;
        };
        const double gx =
            at(1, -1) + 2.0 * at(1, 0) + at(1, 1) - at(-1, -1) - 2.0 * at(-1, 0) - at(-1, 1);
        const double gy =
            at(-1, 1) + 2.0 * at(0, 1) + at(1, 1) - at(-1, -1) - 2.0 * at(0, -1) - at(1, -1);
        xx += gx * gx;
        xy += gx * gy;
        yy += gy * gy;
      }
      ASSERT_NEAR(strengths.view().row(y)[x], 0.5 * (xx + yy) - std::hypot(0.5 * (xx - yy), xy),
                  1e-7);
    });
  });
}

TEST(VectorCode, TheIndexFindsWhatExactSearchFinds) {
  Random random(3);
  Descriptors first;
  Descriptors second;
  for (std::size_t i = 0; i < 1500; ++i) {
    for (std::size_t k = 0; k < kDescriptorSize; ++k) {
      second.values.push_back(
          static_cast<std::uint8_t>(random.index(4) == 0 ? 20 + random.index(60) : 0));
    }
    second.x.push_back(static_cast<float>(i));
    second.y.push_back(0.0F);
  }
  for (std::size_t i = 0; i < 203; ++i) {
    for (std::size_t k = 0; k < kDescriptorSize; ++k) {
      first.values.push_back(
          static_cast<std::uint8_t>(second.values[7 * i * kDescriptorSize + k] + random.index(12)));
    }
    first.x.push_back(0.0F);
    first.y.push_back(0.0F);
  }
  const std::vector<DescriptorMatch> exact = match_descriptors(first, second, 0.8F, 8.0F);
  const std::vector<DescriptorMatch> found = match_through_index(first, second, 0.8F, 8.0F);
  ASSERT_EQ(exact.size(), 203U);
  EXPECT_GT(found.size(), 195U);
  EXPECT_NE(found, exact);
  for (const DescriptorMatch& match : found) {
    EXPECT_EQ(match.second, 7 * match.first);
    EXPECT_NEAR(match.ratio, exact[match.first].ratio, 0.05);
  }
  on_every_instruction_set(
      [&] { EXPECT_EQ(match_through_index(first, second, 0.8F, 8.0F), found); });
  std::fill_n(second.values.begin(), kDescriptorSize, 255);
  EXPECT_EQ(match_through_index(first, second, 0.8F, 8.0F),
            match_descriptors(first, second, 0.8F, 8.0F));
}

}  // namespace
}  // namespace oneac::test
