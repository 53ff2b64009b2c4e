#ifdef ONEAC_HAS_VIDEO

#include <oneac/frames/video_index.hpp>

#include <oneac/frames/video.hpp>
#include <oneac/io/error.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>

namespace oneac::detail {
namespace {

struct ShownPacket {
  std::size_t segment = 0;  ///< The times that the clock has started again before it.
  std::int64_t stamp = 0;
  std::size_t ordinal = 0;
  bool is_key = false;

  auto operator<=>(const ShownPacket&) const = default;
};

struct Packets {
  std::vector<ShownPacket> shown{};     ///< In the order of display.
  std::vector<std::size_t> restarts{};  ///< The first frame of each segment but the first.
  bool has_stamps = true;               ///< Of display. Without them, pictures are counted.
  bool has_times = true;                ///< The stamps are those, or else the times of decoding.
  bool is_last_cut = false;
};

/// These have no container, and so no clock.
bool is_bare_stream(const VideoStream& video) {
  const std::string_view name = video.container().iformat->name;
  return name == "h264" || name == "hevc" || name == "m4v" || name == "mjpeg";
}

/// AVI says only when each packet is decoded. The pictures are shown at that pace, in their own
/// order.
void use_decoding_times(const std::vector<std::int64_t>& decoded, Packets& packets) {
  packets.has_times = decoded[0] != AV_NOPTS_VALUE &&
                      std::ranges::adjacent_find(decoded, std::greater_equal()) == decoded.end();
  for (std::size_t i = 0; i < decoded.size(); ++i) {
    packets.shown[i].stamp = decoded[i];
    packets.shown[i].segment = 0;
  }
}

Packets read_packets(VideoStream& video, const std::filesystem::path& path) {
  // An MPEG clock that goes back may be taken to have wrapped round, 26 hours on.
  constexpr double kLongestPauseS = 6.0 * 3600.0;
  Packets packets;
  std::int64_t latest = AV_NOPTS_VALUE;
  std::vector<std::int64_t> decoded;
  while (const AVPacket* packet = video.next_packet()) {
    if (video.packets_read() > kMaxVideoFrames) {
      throw InputError(
          fmt::format("{}: over the limit of {} frames. Split it", path.string(), kMaxVideoFrames));
    }
    if ((packet->flags & AV_PKT_FLAG_DISCARD) != 0) {
      continue;
    }
    // Frames are stored out of order, but a key frame is shown after all that are stored before it.
    const bool is_key = (packet->flags & AV_PKT_FLAG_KEY) != 0;
    const double ahead_s = (static_cast<double>(packet->pts) - static_cast<double>(latest)) *
                           av_q2d(video.stream().time_base);
    if (!packets.shown.empty() &&
        ((is_key && packet->pts < latest) || ahead_s > kLongestPauseS ||
         (packet->dts != AV_NOPTS_VALUE && packet->dts < decoded.back() && ahead_s < -1.0))) {
      packets.restarts.push_back(packets.shown.size());
      latest = packet->pts;
    }
    latest = std::max(latest, packet->pts);
    decoded.push_back(packet->dts);
    packets.has_stamps = packets.has_stamps && packet->pts != AV_NOPTS_VALUE;
    packets.is_last_cut = (packet->flags & AV_PKT_FLAG_CORRUPT) != 0;
    packets.shown.push_back(
        {packets.restarts.size(), packet->pts, video.packets_read() - 1, is_key});
  }
  if (packets.has_stamps) {
    std::ranges::sort(packets.shown);
  } else {
    packets.restarts.clear();
    use_decoding_times(decoded, packets);
    packets.has_times = packets.has_times && !is_bare_stream(video);
  }
  return packets;
}

AVRational stated_rate(const AVStream& stream) {
#if LIBAVCODEC_VERSION_INT >= AV_VERSION_INT(60, 11, 100)
  // These versions give a bare stream the average of 25, whatever its own headers say.
  if (stream.codecpar->framerate.num > 0) {
    return stream.codecpar->framerate;
  }
#endif
  return stream.avg_frame_rate.num > 0 ? stream.avg_frame_rate : stream.r_frame_rate;
}

/// A segment follows the one before after a usual step. Frames with one stamp share out the time up
/// to the next.
std::vector<double> times_of(const Packets& packets, const AVStream& stream, std::size_t& repeats) {
  const std::vector<ShownPacket>& shown = packets.shown;
  const auto seconds_between = [&](std::size_t from, std::size_t to) {
    return (static_cast<double>(shown[to].stamp) - static_cast<double>(shown[from].stamp)) *
           stream.time_base.num / stream.time_base.den;
  };
  std::vector<double> steps;
  for (std::size_t i = 1; i < shown.size() && packets.has_times; ++i) {
    if (shown[i].segment == shown[i - 1].segment && shown[i].stamp > shown[i - 1].stamp) {
      steps.push_back(seconds_between(i - 1, i));
    }
  }
  std::vector<double> times(shown.size());
  if (steps.empty()) {
    const AVRational rate = stated_rate(stream);
    for (std::size_t i = 0; i < times.size(); ++i) {
      times[i] = static_cast<double>(i) * std::max(rate.den, 1) / std::max(rate.num, 1);
    }
    return times;
  }
  std::ranges::nth_element(steps, steps.begin() + std::ssize(steps) / 2);
  const double step_s = steps[steps.size() / 2];
  std::size_t start = 0;
  for (std::size_t first = 0, end = 0; first < shown.size(); first = end) {
    if (shown[first].segment != shown[start].segment) {
      start = first;
      times[start] = times[start - 1] + step_s;
    }
    const auto is_in_segment = [&](std::size_t i) {
      return i < shown.size() && shown[i].segment == shown[first].segment;
    };
    while (is_in_segment(end) && shown[end].stamp == shown[first].stamp) {
      ++end;
    }
    const auto count = static_cast<double>(end - first);
    const double apart_s =
        is_in_segment(end) ? std::min(step_s, seconds_between(first, end) / count) : step_s;
    const double time_s = times[start] + seconds_between(start, first);
    for (std::size_t i = first; i < end; ++i) {
      times[i] = time_s + apart_s * static_cast<double>(i - first);
    }
    repeats += end - first - 1;
  }
  return times;
}

void warn_of_losses(const VideoStream& video, const std::vector<double>& times,
                    const Packets& packets, const std::filesystem::path& path,
                    std::vector<std::string>& warnings) {
  constexpr double kGapSteps = 3.5;
  const double step_s = times.back() / static_cast<double>(times.size() - 1);
  const AVStream& stream = video.stream();
  // The container's length is that of its longest stream, which may be the sound.
  const double stated_s = static_cast<double>(video.container().duration) / AV_TIME_BASE;
  const double reached_s = std::max(video.reached_s(), times.back() + step_s);
  const auto count = static_cast<std::int64_t>(video.packets_read());
  // MP4 counts frames, unless an edit hides some. AVI counts ticks of its clock.
  const std::string_view container = video.container().iformat->name;
  const double ticks_s =
      static_cast<double>(stream.nb_frames) * stream.time_base.num / stream.time_base.den;
  if (packets.is_last_cut ||
      (packets.restarts.empty() && stated_s > reached_s + kGapSteps * step_s &&
       stream.nb_frames != count) ||
      (container.starts_with("mov") && packets.shown.size() == video.packets_read() &&
       stream.nb_frames > count) ||
      (container == "avi" && ticks_s > times.back() + 1.5 * step_s)) {
    warnings.push_back(
        fmt::format("{}: the video is cut short or damaged. The {} frames that are left are used, "
                    "up to {:.2f} s. After damage, their numbers and times may be off",
                    path.string(), times.size(), times.back()));
  }
  const auto gap = std::ranges::adjacent_find(
      times, [&](double a, double b) { return b - a > kGapSteps * step_s; });
  if (gap != times.end()) {
    warnings.push_back(fmt::format(
        "{}: has no frames from {:.2f} to {:.2f} s, so it is damaged or was paused there",
        path.string(), *gap, *(gap + 1)));
  }
}

}  // namespace

VideoIndex index_video(VideoStream& video, const std::filesystem::path& path,
                       std::vector<std::string>& warnings) {
  const Packets packets = read_packets(video, path);
  if (packets.shown.size() < 2) {
    throw InputError(fmt::format("{}: has under two frames that can be read", path.string()));
  }
  std::size_t repeats = 0;
  VideoIndex index{.times_s = times_of(packets, video.stream(), repeats)};
  index.numbers.resize(packets.has_stamps ? video.packets_read() : 0, -1);
  for (std::size_t i = 0; i < packets.shown.size() && packets.has_stamps; ++i) {
    index.numbers[packets.shown[i].ordinal] = static_cast<int>(i);
    if (packets.shown[i].is_key) {
      index.key_frames.push_back({static_cast<int>(i), packets.shown[i].ordinal});
    }
  }
  if (!packets.restarts.empty()) {
    warnings.push_back(fmt::format(
        "{}: its clock starts again at frame {}, as where two recordings are joined. Frames keep "
        "the file's order, and their times go on by a usual step",
        path.string(), packets.restarts[0]));
  }
  if (repeats > 0) {
    warnings.push_back(fmt::format(
        "{}: {} of its frames repeat the time of the one before, and are put a step after it",
        path.string(), repeats));
  }
  if (constexpr double kAssumedStepS = 0.04;
      is_bare_stream(video) && std::abs(index.times_s[1] - kAssumedStepS) < 1e-6) {
    warnings.push_back(fmt::format(
        "{}: has no timestamps, and is taken at 25 frames a second, which may be only FFmpeg's "
        "default. To set the rate: ffmpeg -r RATE -i FILE -c copy OUT.mp4",
        path.string()));
  }
  warn_of_losses(video, index.times_s, packets, path, warnings);
  return index;
}

}  // namespace oneac::detail

#endif
