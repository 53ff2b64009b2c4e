#include <oneac/pipeline/partners.hpp>

#include <oneac/features/rectification.hpp>
#include <oneac/io/error.hpp>
#include <oneac/io/files.hpp>
#include <oneac/pipeline/depth_cache.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <utility>

namespace oneac::detail {
namespace {

std::string numbers_of(const CameraModel& camera) {
  const auto& [fx, fy, cx, cy] = camera.pinhole();
  return fmt::format("{} {} {} {} {} {}", fx, fy, cx, cy,
                     static_cast<int>(camera.distortion().model), camera.distortion().coefficients);
}

std::string numbers_of(const Rig& rig) {
  const Pose& pose = rig.second_from_first;
  return fmt::format("{} {} {} {}", numbers_of(rig.first), numbers_of(rig.second),
                     fmt::join(std::span(pose.rotation.data(), 9), " "),
                     fmt::join(std::span(pose.translation.data(), 3), " "));
}

}  // namespace

std::shared_ptr<const Rectification> Partners::rectification(const AnalysedFrame& first,
                                                             const AnalysedFrame& second) {
  std::call_once(once_, [&] {
    const Rig& rig = source_->rig.value();
    rectification_ = std::make_shared<const Rectification>(
        Rig{rig.first.reduced(first.reduction()), rig.second.reduced(second.reduction()),
            rig.second_from_first},
        std::array{first.image().size(), second.image().size()});
  });
  return rectification_;
}

std::optional<PendingPartner> PendingPartner::fetch(std::shared_ptr<Partners> partners, int number,
                                                    std::unique_ptr<FrameReader>& reader) {
  const DepthSource& source = partners->source();
  PendingPartner partner(std::move(partners));
  if (source.partners.contains(number)) {
    if (!reader) {
      reader = source.second_frames->open();
    }
    partner.frame_ = reader->fetch(source.partners.at(number));
  } else if (source.maps.contains(number)) {
    partner.map_ = source.maps.at(number);
  } else {
    return std::nullopt;
  }
  return partner;
}

std::string PendingPartner::hash() {
  const DepthSource& source = partners_->source();
  if (frame_) {
    const auto content = frame_->content();
    fault_message_ = frame_->frame().fault_message;
    return content ? content_hash(content->first) + content->second + numbers_of(source.rig.value())
                   : "";
  }
  try {
    map_bytes_ = read_file(map_, kMaxDepthMapBytes);
  } catch (const InputError& error) {
    fault_message_ = error.what();
    return "";
  }
  return fmt::format("{} {} {} {}", content_hash(map_bytes_), source.units_per_metre,
                     source.float_units_per_metre, source.map_orientation);
}

std::shared_ptr<const FrameDepth> PendingPartner::decode(const AnalysedFrame& frame,
                                                         const FeatureSettings& settings,
                                                         const Framing& framing) {
  if (!fault_message_.empty()) {
    return nullptr;
  }
  if (std::optional<PendingFrame> pending = std::exchange(frame_, std::nullopt)) {
    const Frame& decoded = pending->decode();
    fault_message_ = decoded.fault_message;
    if (!decoded.fault.empty()) {
      return nullptr;
    }
    const AnalysedFrame second(decoded.grey, settings, {.softness = framing.softness});
    return depth_from_rig(partners_->rectification(frame, second), frame, second);
  }
  try {
    return depth_from_map(
        decode_depth_map(std::exchange(map_bytes_, {}), map_.string(), partners_->source(),
                         {frame.stored_size().width, frame.stored_size().height}),
        frame);
  } catch (const InputError& error) {
    fault_message_ = error.what();
    return nullptr;
  }
}

std::vector<MatchDepth> depths_of(std::span<const AffineCorrespondence> matches,
                                  const FrameDepth& depth, int reduction) {
  std::vector<MatchDepth> depths;
  depths.reserve(matches.size());
  for (const AffineCorrespondence& ac : matches) {
    MatchDepth found = depth.at(ac.p1 / reduction);
    found.gradient /= reduction;
    depths.push_back(unpacked(packed(found)));
  }
  return depths;
}

}  // namespace oneac::detail
