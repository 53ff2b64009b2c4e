#include <oneac/evaluation/depth_identity.hpp>

#include <oneac/frames/depth_source.hpp>
#include <oneac/pipeline/cache.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace oneac::detail {
namespace {

std::string numbers_of_rig(const Rig& rig) {
  const auto [fx, fy, cx, cy] = rig.second.pinhole();
  const Distortion& lens = rig.second.distortion();
  const Pose& pose = rig.second_from_first;
  return fmt::format("{:.9g} {} {:.9g} {:.9g} {:.9g}", fmt::join(std::array{fx, fy, cx, cy}, " "),
                     static_cast<int>(lens.model), fmt::join(lens.coefficients, " "),
                     fmt::join(std::span(pose.rotation.data(), 9), " "),
                     fmt::join(std::span(pose.translation.data(), 3), " "));
}

}  // namespace

std::filesystem::path partner_file(const Sequence& sequence, int frame) {
  const DepthSource* const source = sequence.depth.get();
  if (source != nullptr && source->maps.contains(frame)) {
    return source->maps.at(frame);
  }
  return source != nullptr && source->partners.contains(frame)
             ? source->second_frames->file_of(source->partners.at(frame))
             : std::filesystem::path();
}

std::filesystem::path partner_source(const Sequence& sequence) {
  const DepthSource* const source = sequence.depth.get();
  if (source == nullptr || (source->maps.empty() && source->partners.empty())) {
    return {};
  }
  if (!source->maps.empty()) {
    return source->maps.begin()->second.parent_path();
  }
  const std::filesystem::path first = partner_file(sequence, source->partners.begin()->first);
  const bool is_video = source->partners.size() > 1 &&
                        first == partner_file(sequence, source->partners.rbegin()->first);
  return is_video ? first : first.parent_path();
}

std::string depth_id(const Sequence& sequence) {
  const DepthSource* const source = sequence.depth.get();
  if (source == nullptr) {
    return sequence.provenance.depth_id.value_or("");
  }
  constexpr std::size_t kDigits = 16;
  const std::string numbers =
      source->rig ? numbers_of_rig(*source->rig)
                  : fmt::format("{} {} {}", source->units_per_metre, source->float_units_per_metre,
                                source->map_orientation);
  return content_hash(numbers + source->content_id).substr(0, kDigits);
}

}  // namespace oneac::detail
