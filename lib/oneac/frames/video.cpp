#include <oneac/frames/video.hpp>

#include <oneac/io/error.hpp>
#include <oneac/io/text.hpp>

#ifdef ONEAC_HAS_VIDEO
#include <oneac/frames/bit_depth.hpp>
#include <oneac/frames/video_index.hpp>
#endif

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <numeric>

namespace oneac {
namespace fs = std::filesystem;
namespace {

std::atomic<bool> is_decoder_silent = false;

#ifdef ONEAC_HAS_VIDEO

class VideoFile : public FrameSource {
 public:
  VideoFile(fs::path path, const detail::VideoStream& video, detail::VideoIndex index,
            int orientation)
      : FrameSource(count_to(index.times_s.size()),
                    {video.stream().codecpar->width, video.stream().codecpar->height},
                    index.times_s),
        path_(std::move(path)),
        index_(std::move(index)) {
    tags_ = {orientation, video.pixel_aspect()};
    const AVPixFmtDescriptor* format = detail::ffmpeg().av_pix_fmt_desc_get(
        static_cast<AVPixelFormat>(video.stream().codecpar->format));
    if (format != nullptr && format->comp[0].depth >= 16) {
      find_bits();
    }
  }

  [[nodiscard]] const fs::path& file_of(int /*number*/) const override { return path_; }
  [[nodiscard]] std::unique_ptr<FrameReader> open() const override {
    return std::make_unique<Reader>(*this);
  }
  [[nodiscard]] std::vector<int> quick_numbers() const override {
    std::vector<int> numbers;
    std::ranges::transform(index_.key_frames, std::back_inserter(numbers),
                           &detail::VideoIndex::KeyFrame::number);
    return numbers;
  }

 private:
  class Reader : public FrameReader {
   public:
    explicit Reader(const VideoFile& source) : source_(source), video_(source.path_) {}

    PendingFrame fetch(int number) override {
      Frame frame{number, source_.time_of(number),
                  fmt::format("{}, frame {}", source_.path_.string(), number)};
      frame.grey = grey_of(number);
      if (frame.grey.empty()) {
        frame.fault = "unreadable";
        frame.fault_message =
            frame.name + ": the video is damaged here, and the frames that follow may show it";
      } else if (ImageSize{frame.grey.cols, frame.grey.rows} != source_.size()) {
        frame.fault = "missized";
        frame.fault_message = fmt::format("{}: {}x{} pixels, unlike the video's first frames",
                                          frame.name, frame.grey.cols, frame.grey.rows);
        frame.grey.release();
      } else if (frame.grey.depth() == CV_16U) {
        frame.grey = detail::to_eight_bits(frame.grey, source_.bits_);
      }
      return PendingFrame(std::move(frame));
    }

    cv::Mat fetch_picture(int number) override {
      cv::Mat grey = fetch(number).decode().grey;
      cv::Mat colour = grey.empty() ? grey : converter_.colour_of(*picture_);
      if (colour.empty()) {
        return grey;
      }
      detail::keep_first_field(*picture_, colour);
      return detail::narrowed(colour, source_.bits_);
    }

    /// Of 8 or 16 bits. Empty unless the frame is sound.
    cv::Mat grey_of(int number) {
      const bool has_skipped = skip_towards(number);
      // Some streams' key frames only start a gradual refresh.
      if (!reach(number) && has_skipped) {
        video_ = detail::VideoStream(source_.path_);
        at_ = -1;
        may_skip_ = is_over_ = false;
      }
      cv::Mat grey = reach(number) ? converter_.grey_of(*picture_) : cv::Mat();
      if (!grey.empty()) {
        detail::keep_first_field(*picture_, grey);
      }
      return grey;
    }

   private:
    bool reach(int number) {
      while (at_ < number && !is_over_) {
        picture_ = video_.next_picture(source_.index_.numbers);
        is_over_ = picture_ == nullptr;
        if (!is_over_) {
          at_ =
              source_.index_.numbers.empty() ? at_ + 1 : std::max<std::int64_t>(picture_->pts, -1);
        }
      }
      return at_ == number && !is_over_ && picture_->decode_error_flags == 0 &&
             (picture_->flags & AV_FRAME_FLAG_CORRUPT) == 0;
    }

    /// Goes to the last key frame up to that frame, if the decoder has not been given it yet.
    bool skip_towards(int number) {
      const auto& keys = source_.index_.key_frames;
      const auto after =
          std::ranges::upper_bound(keys, number, {}, &detail::VideoIndex::KeyFrame::number);
      if (!may_skip_ || after - keys.begin() < 2 || number <= at_ + 1 ||
          (after - 1)->packet <= video_.packets_read()) {
        return false;
      }
      video_.skip_to((after - 1)->packet);
      return true;
    }

    const VideoFile& source_;
    detail::VideoStream video_;
    detail::PictureConverter converter_;
    const AVFrame* picture_ = nullptr;
    std::int64_t at_ = -1;  ///< The picture's number.
    bool is_over_ = false;
    bool may_skip_ = true;
  };

  /// As for image files, from a few frames.
  void find_bits() {
    constexpr std::size_t kSamples = 8;
    Reader reader(*this);
    std::vector<int> filled;
    for (std::size_t i = 0; i < numbers().size(); i += 1 + numbers().size() / kSamples) {
      if (const cv::Mat grey = reader.grey_of(numbers()[i]); grey.type() == CV_16U) {
        filled.push_back(detail::filled_bits(grey));
      }
    }
    bits_ = detail::common_bits(std::move(filled)).value_or(bits_);
  }

  static std::vector<int> count_to(std::size_t count) {
    std::vector<int> numbers(count);
    std::iota(numbers.begin(), numbers.end(), 0);
    return numbers;
  }

  fs::path path_;
  detail::VideoIndex index_;
  int bits_ = 16;  ///< That frames of 16 bits fill.
};

/// The container's tag, or else the first picture's, which H.264, HEVC and Motion JPEG may have.
int find_orientation(const detail::VideoStream& video, const fs::path& path,
                     std::vector<std::string>& warnings) {
  const int tagged = video.orientation();
  const AVCodecID codec = video.stream().codecpar->codec_id;
  if (codec != AV_CODEC_ID_H264 && codec != AV_CODEC_ID_HEVC && codec != AV_CODEC_ID_MJPEG) {
    return tagged;
  }
  detail::VideoStream start(path);
  const AVFrame* first = start.next_picture({});
  const int coded = first != nullptr ? detail::orientation_of(*first) : 1;
  if (tagged != 1 && coded != 1 && tagged != coded) {
    warnings.push_back(
        path.string() +
        ": its rotation tag and its pictures ask for different turns. The tag is used");
  }
  return tagged != 1 ? tagged : coded;
}

/// Of what makes a file more than one ordinary camera's view.
void warn_of_other_views(const detail::VideoStream& video, const fs::path& path,
                         std::vector<std::string>& warnings) {
  const std::span streams(video.container().streams, video.container().nb_streams);
  const auto count = std::ranges::count_if(streams, [](const AVStream* stream) {
    return stream->codecpar->codec_type == AVMEDIA_TYPE_VIDEO &&
           (stream->disposition & AV_DISPOSITION_ATTACHED_PIC) == 0;
  });
  if (count > 1) {
    warnings.push_back(fmt::format(
        "{}: has {} video streams, of which stream {} is used. For another, copy it out: ffmpeg -i "
        "FILE -map 0:N -c copy OUT",
        path.string(), count, video.stream().index));
  }
  const AVPacketSideData* stereo = video.side_data(AV_PKT_DATA_STEREO3D);
  const bool is_stereo = stereo != nullptr &&
                         reinterpret_cast<const AVStereo3D*>(stereo->data)->type != AV_STEREO3D_2D;
  if (is_stereo || video.side_data(AV_PKT_DATA_SPHERICAL) != nullptr) {
    warnings.push_back(fmt::format(
        "{}: is tagged as {} video, but each frame is taken as the whole view of one camera. "
        "Export one ordinary view first",
        path.string(), is_stereo ? "stereoscopic" : "spherical"));
  }
}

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

bool holds_video([[maybe_unused]] const fs::path& path) {
#ifdef ONEAC_HAS_VIDEO
  if (std::error_code absent;
      !fs::is_regular_file(path, absent) || detail::ffmpeg().missing != nullptr) {
    return false;
  }
  detail::apply_decoder_silence();
  try {
    detail::VideoStream video(path);
    return video.next_packet() != nullptr && video.next_packet() != nullptr;
  } catch (const InputError&) {
    return false;
  }
#else
  return false;
#endif
}

#ifdef ONEAC_HAS_VIDEO
void detail::apply_decoder_silence() {
  if (is_decoder_silent) {
    ffmpeg().av_log_set_level(AV_LOG_QUIET);
  }
}
#endif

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
  detail::apply_decoder_silence();
  if (std::error_code absent; !fs::is_regular_file(path, absent)) {
    throw InputError(fmt::format("{}: a video must be a local file", path.string()));
  }
  detail::VideoStream video(path);
  detail::VideoIndex index = detail::index_video(video, path, warnings);
  if (video.stream().codecpar->width <= 0 || video.stream().codecpar->height <= 0) {
    throw InputError(fmt::format("{}: has under two frames that can be read", path.string()));
  }
  warn_of_other_views(video, path, warnings);
  return std::make_shared<VideoFile>(path, video, std::move(index),
                                     find_orientation(video, path, warnings));
#else
  throw InputError(fmt::format(
      "{}: this build has no video decoder. Install libavformat-dev, libavcodec-dev and "
      "libswscale-dev and build again, or give a folder of frames",
      path.string()));
#endif
}

}  // namespace oneac
