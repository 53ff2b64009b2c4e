#include <oneac/dataset/sequence.hpp>

#include <oneac/features/mask.hpp>
#include <oneac/pipeline/cache.hpp>

#include <algorithm>

namespace oneac {

std::string Sequence::truth_id() const {
  // Rounded, so that a copy with fewer digits or from another processor is seldom another truth.
  std::string text;
  for (const auto& [frame, pose] : truth) {
    const auto steps = [](double value) { return std::llround(1e4 * value + 0.123); };
    text += std::to_string(frame);
    for (const double value : pose.rotation.reshaped()) {
      text += " " + std::to_string(steps(value));
    }
    for (const double value : pose.translation) {
      text += " " + std::to_string(steps(0.1 * value));
    }
    text += ';';
  }
  return text.empty() ? "" : content_hash(text).substr(0, 16);
}

std::string Sequence::framing_id() const {
  return detail::framing_id(framing) +
         (shown_orientation == 1 ? "" : "t" + std::to_string(shown_orientation));
}

double Sequence::masked_share() const {
  return framing.mask ? framing.mask->masked_share() : 0.0;
}

std::vector<int> Sequence::numbers() const {
  if (!bare_frames.empty()) {
    return bare_frames;
  }
  if (frames) {
    return frames->numbers();
  }
  std::vector<int> all;
  std::ranges::transform(images.empty() ? correspondence_files : images, std::back_inserter(all),
                         [](const auto& entry) { return entry.first; });
  return all;
}

std::optional<double> Sequence::vertical_sigma_deg(int first, int second) const {
  if (!vertical_noise || second >= std::ssize(times_s)) {
    return std::nullopt;
  }
  return vertical_noise->sigma_deg(times_s[static_cast<std::size_t>(second)] -
                                   times_s[static_cast<std::size_t>(first)]);
}

}  // namespace oneac
