#include <oneac/dataset/sequence.hpp>

#include <algorithm>

namespace oneac {

std::vector<int> Sequence::numbers() const {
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
