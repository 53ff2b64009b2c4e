#include <oneac/frames/video.hpp>

#include <oneac/io/error.hpp>
#include <oneac/io/text.hpp>

#ifdef ONEAC_HAS_VIDEO
#include <oneac/frames/video_stream.hpp>
#endif

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <numeric>
#include <span>

namespace oneac {
namespace fs = std::filesystem;
namespace {

std::atomic<bool> is_decoder_silent = false;

#ifdef ONEAC_HAS_VIDEO

/// What the packets say of the frames, without decoding one.
struct VideoIndex {
  /// Each frame's timestamp, ascending. Empty if the container has none, and frames are then
  /// counted.
  std::vector<std::int64_t> stamps{};
  std::vector<std::int64_t> key_stamps{};
  std::vector<double> times_s{};
  std::size_t hidden = 0;  ///< Packets that an edit leaves out.
  bool is_last_cut = false;
};

VideoIndex index_video(detail::VideoStream& video, const fs::path& path) {
  VideoIndex index;
  while (const AVPacket* packet = video.next_packet()) {
    if ((packet->flags & AV_PKT_FLAG_DISCARD) != 0) {
      ++index.hidden;
      continue;
    }
    if (index.stamps.size() == kMaxVideoFrames) {
      throw InputError(
          fmt::format("{}: over the limit of {} frames. Split it", path.string(), kMaxVideoFrames));
    }
    index.stamps.push_back(packet->pts);
    index.is_last_cut = (packet->flags & AV_PKT_FLAG_CORRUPT) != 0;
    if ((packet->flags & AV_PKT_FLAG_KEY) != 0) {
      index.key_stamps.push_back(packet->pts);
    }
  }
  std::ranges::sort(index.stamps);
  std::ranges::sort(index.key_stamps);
  const bool has_stamps = !index.stamps.empty() && index.stamps[0] != AV_NOPTS_VALUE &&
                          std::ranges::adjacent_find(index.stamps) == index.stamps.end();
  const AVStream& stream = video.stream();
  const AVRational rate =
      stream.avg_frame_rate.num > 0 ? stream.avg_frame_rate : stream.r_frame_rate;
  for (std::size_t i = 0; i < index.stamps.size(); ++i) {
    index.times_s.push_back(
        has_stamps ? (static_cast<double>(index.stamps[i]) - static_cast<double>(index.stamps[0])) *
                         stream.time_base.num / stream.time_base.den
                   : static_cast<double>(i) * std::max(rate.den, 1) / std::max(rate.num, 1));
  }
  if (!has_stamps) {
    index.stamps.clear();
  }
  return index;
}

bool is_turned(const AVStream& stream) {
#if LIBAVFORMAT_VERSION_MAJOR >= 61
  const std::span all(stream.codecpar->coded_side_data,
                      static_cast<std::size_t>(stream.codecpar->nb_coded_side_data));
#else
  const std::span all(stream.side_data, static_cast<std::size_t>(stream.nb_side_data));
#endif
  return std::ranges::any_of(all, [](const AVPacketSideData& side) {
    if (side.type != AV_PKT_DATA_DISPLAYMATRIX || side.size < 9 * sizeof(std::int32_t)) {
      return false;
    }
    const auto* matrix = reinterpret_cast<const std::int32_t*>(side.data);
    return matrix[1] != 0 || matrix[0] < 0 || matrix[4] < 0;
  });
}

void warn_of_losses(const detail::VideoStream& video, const VideoIndex& index, const fs::path& path,
                    std::vector<std::string>& warnings) {
  constexpr double kGapSteps = 3.5;
  const std::vector<double>& times = index.times_s;
  const double step_s = times.back() / static_cast<double>(times.size() - 1);
  const AVStream& stream = video.stream();
  // The container's length is that of its longest stream, which may be the sound.
  const double stated_s = static_cast<double>(video.container().duration) / AV_TIME_BASE;
  const double reached_s = std::max(video.reached_s(), times.back() + step_s);
  const auto count = static_cast<std::int64_t>(times.size() + index.hidden);
  // MP4 counts frames, unless an edit hides some. AVI counts ticks of its clock.
  const std::string_view container = video.container().iformat->name;
  const double ticks_s =
      static_cast<double>(stream.nb_frames) * stream.time_base.num / stream.time_base.den;
  if (index.is_last_cut ||
      (stated_s > reached_s + kGapSteps * step_s && stream.nb_frames != count) ||
      (container.starts_with("mov") && index.hidden == 0 && stream.nb_frames > count) ||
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
  if (is_turned(stream)) {
    warnings.push_back(fmt::format(
        "{}: its orientation is ignored, so it is not turned as a player shows it. The calibration "
        "and the poses are those of the stored {}x{} pixels",
        path.string(), stream.codecpar->width, stream.codecpar->height));
  }
}

class VideoFile : public FrameSource {
 public:
  VideoFile(fs::path path, ImageSize size, VideoIndex index)
      : FrameSource(count_to(index.times_s.size()), size, index.times_s),
        path_(std::move(path)),
        index_(std::move(index)) {}

  [[nodiscard]] const fs::path& file_of(int /*number*/) const override { return path_; }
  [[nodiscard]] std::unique_ptr<FrameReader> open() const override {
    return std::make_unique<Reader>(*this);
  }

 private:
  class Reader : public FrameReader {
   public:
    explicit Reader(const VideoFile& source) : source_(source), video_(source.path_) {}

    PendingFrame fetch(int number) override {
      skip_towards(number);
      while (at_ < number && !is_over_) {
        advance();
      }
      Frame frame{number, source_.time_of(number),
                  fmt::format("{}, frame {}", source_.path_.string(), number)};
      const bool is_sound = at_ == number && picture_ != nullptr &&
                            picture_->decode_error_flags == 0 &&
                            (picture_->flags & AV_FRAME_FLAG_CORRUPT) == 0;
      if (is_sound && ImageSize{picture_->width, picture_->height} != source_.size()) {
        frame.fault = "missized";
        frame.fault_message = fmt::format("{}: {}x{} pixels, unlike the video's first frames",
                                          frame.name, picture_->width, picture_->height);
      } else if (frame.grey = is_sound ? video_.to_grey(*picture_) : cv::Mat();
                 frame.grey.empty()) {
        frame.fault = "unreadable";
        frame.fault_message =
            frame.name + ": the video is damaged here, and the frames that follow may show it";
      }
      return PendingFrame(std::move(frame));
    }

   private:
    void advance() {
      const std::vector<std::int64_t>& stamps = source_.index_.stamps;
      picture_ = video_.next_picture();
      is_over_ = picture_ == nullptr;
      if (stamps.empty()) {
        ++at_;
      } else if (!is_over_) {
        const auto found = std::ranges::lower_bound(stamps, picture_->pts);
        const bool is_listed = found != stamps.end() && *found == picture_->pts;
        at_ = is_listed ? static_cast<int>(found - stamps.begin()) : -1;
      }
    }

    /// Seeks a whole group of pictures early, since containers differ on which key frame they find.
    /// If that overshoots all the same, it starts again.
    void skip_towards(int number) {
      const VideoIndex& index = source_.index_;
      if (index.stamps.empty() || at_ >= number) {
        return;
      }
      const auto stamp = [&index](int n) { return index.stamps[static_cast<std::size_t>(n)]; };
      const auto after = std::ranges::upper_bound(index.key_stamps, stamp(number));
      if (!may_seek_ || after - index.key_stamps.begin() < 3 ||
          *(after - 3) <= stamp(std::max(at_, 0))) {
        return;
      }
      const bool has_moved = video_.seek(*(after - 2));
      advance();
      if (!has_moved || is_over_ || picture_->pts > *(after - 1)) {
        video_ = detail::VideoStream(source_.path_);
        picture_ = nullptr;
        at_ = -1;
        may_seek_ = is_over_ = false;
      }
    }

    const VideoFile& source_;
    detail::VideoStream video_;
    const AVFrame* picture_ = nullptr;
    int at_ = -1;  ///< The picture's number.
    bool is_over_ = false;
    bool may_seek_ = true;
  };

  static std::vector<int> count_to(std::size_t count) {
    std::vector<int> numbers(count);
    std::iota(numbers.begin(), numbers.end(), 0);
    return numbers;
  }

  fs::path path_;
  VideoIndex index_;
};

#endif

}  // namespace

bool is_video_name(const fs::path& path) {
  const std::string ending = to_lower(path.extension().string());
  return std::ranges::count(
             split(".mp4 .m4v .mov .mkv .webm .avi .ts .mts .m2ts .mpg .mpeg .flv "
                   ".wmv .ogv .nut .mxf .dv .ivf .h264 .264 .h265 .hevc .mjpeg .mjpg "
                   ".y4m .3gp",
                   " "),
             ending) > 0;
}

void silence_video_decoder() {
  is_decoder_silent = true;
}

std::shared_ptr<const FrameSource> open_video(const fs::path& path,
                                              [[maybe_unused]] std::vector<std::string>& warnings) {
#ifdef ONEAC_HAS_VIDEO
  if (const char* missing = detail::ffmpeg().missing) {
    throw InputError(fmt::format("{}: the video decoder needs {}. Install FFmpeg's libraries",
                                 path.string(), missing));
  }
  if (is_decoder_silent) {
    detail::ffmpeg().av_log_set_level(AV_LOG_QUIET);
  }
  if (std::error_code absent; !fs::is_regular_file(path, absent)) {
    throw InputError(fmt::format("{}: a video must be a local file", path.string()));
  }
  detail::VideoStream video(path);
  const ImageSize size{video.stream().codecpar->width, video.stream().codecpar->height};
  VideoIndex index = index_video(video, path);
  if (index.times_s.size() < 2 || size.width <= 0 || size.height <= 0) {
    throw InputError(fmt::format("{}: has under two frames that can be read", path.string()));
  }
  warn_of_losses(video, index, path, warnings);
  return std::make_shared<VideoFile>(path, size, std::move(index));
#else
  throw InputError(fmt::format(
      "{}: this build has no video decoder. Install libavformat-dev, libavcodec-dev and "
      "libswscale-dev and build again, or give a folder of frames",
      path.string()));
#endif
}

}  // namespace oneac
