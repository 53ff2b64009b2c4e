#ifdef ONEAC_HAS_VIDEO

#include <oneac/frames/video_stream.hpp>

#include <oneac/frames/image_header.hpp>
#include <oneac/frames/orientation.hpp>
#include <oneac/io/error.hpp>

#include <fmt/format.h>
#include <opencv2/imgproc.hpp>

#include <algorithm>
#include <array>

namespace oneac::detail {
namespace {

/// Playlists and scripts are left out, since they open other files and addresses.
constexpr const char* kContainers =
    "mov,matroska,avi,mpegts,mpeg,flv,asf,ogg,nut,mxf,dv,ivf,h264,hevc,m4v,mjpeg,yuv4mpegpipe";

void require_success(int status, const std::filesystem::path& path, std::string_view advice) {
  if (status < 0) {
    std::array<char, AV_ERROR_MAX_STRING_SIZE> cause{};
    ffmpeg().av_strerror(status, cause.data(), cause.size());
    throw InputError(
        fmt::format("{}: cannot be read as a video ({}). {}", path.string(), cause.data(), advice));
  }
}

int orientation_of_matrix(const std::uint8_t* data, std::size_t size) {
  if (size < 9 * sizeof(std::int32_t)) {
    return 1;
  }
  // It multiplies a row (x, y, 1) from the right.
  const auto* m = reinterpret_cast<const std::int32_t*>(data);
  return nearest_orientation(cv::Matx22d(m[0], m[3], m[1], m[4]));
}

/// Leaves it null for a pixel format that cannot be converted.
void prepare_scaler(FfmpegPointer<SwsContext>& scaler, const AVFrame& picture, AVPixelFormat wanted,
                    int flags) {
  scaler.reset(ffmpeg().sws_getCachedContext(
      scaler.release(), picture.width, picture.height, static_cast<AVPixelFormat>(picture.format),
      picture.width, picture.height, wanted, flags | SWS_ACCURATE_RND | SWS_BITEXACT, nullptr,
      nullptr, nullptr));
}

/// Empty without a scaler.
cv::Mat scaled_by(SwsContext* scaler, const AVFrame& picture, int type) {
  if (scaler == nullptr) {
    return {};
  }
  // Its vector code may write past a row's end.
  const cv::Mat padded(picture.height + 1, picture.width + 32, type);
  const std::array<std::uint8_t*, 4> planes{padded.data};
  const std::array<int, 4> strides{static_cast<int>(padded.step)};
  ffmpeg().sws_scale(scaler, picture.data, picture.linesize, 0, picture.height, planes.data(),
                     strides.data());
  return padded({0, 0, picture.width, picture.height});
}

}  // namespace

VideoStream::VideoStream(const std::filesystem::path& path)
    : packet_(ffmpeg().av_packet_alloc()), picture_(ffmpeg().av_frame_alloc()) {
  const Ffmpeg& av = ffmpeg();
  AVDictionary* options = nullptr;
  av.av_dict_set(&options, "protocol_whitelist", "file", 0);
  av.av_dict_set(&options, "format_whitelist", kContainers, 0);
  AVFormatContext* input = nullptr;
  const std::string url = "file:" + std::filesystem::absolute(path).string();
  const int opened = av.avformat_open_input(&input, url.c_str(), nullptr, &options);
  av.av_dict_free(&options);
  input_.reset(input);
  require_success(opened, path,
                  "An MP4 or MOV file that was cut short has lost its index, and a playlist is not "
                  "opened. Give a whole video file, or a folder");
  require_success(av.avformat_find_stream_info(input, nullptr), path, "It is damaged");
  const int index = av.av_find_best_stream(input, AVMEDIA_TYPE_VIDEO, -1, -1, nullptr, 0);
  require_success(index, path, "It has no pictures");
  stream_ = input->streams[index];
  const AVCodec* codec = av.avcodec_find_decoder(stream_->codecpar->codec_id);
  require_success(
      codec == nullptr ? AVERROR_DECODER_NOT_FOUND : 0, path,
      fmt::format("Convert it from {}", av.avcodec_get_name(stream_->codecpar->codec_id)));
  decoder_.reset(av.avcodec_alloc_context3(codec));
  require_success(av.avcodec_parameters_to_context(decoder_.get(), stream_->codecpar), path,
                  "It is damaged");
  // With more threads, the decoder does not always say which pictures it has patched up.
  decoder_->thread_count = 1;
  decoder_->max_pixels = kMaxWholePixels;
  decoder_->err_recognition = AV_EF_CRCCHECK;
  require_success(av.avcodec_open2(decoder_.get(), codec, nullptr), path,
                  "It is damaged, or over the limit of 40 million pixels");
}

double VideoStream::pixel_aspect() const {
  const AVRational aspect = ffmpeg().av_guess_sample_aspect_ratio(input_.get(), stream_, nullptr);
  return aspect.num > 0 && aspect.den > 0 ? av_q2d(aspect) : 1.0;
}

const AVPacketSideData* VideoStream::side_data(AVPacketSideDataType type) const {
#if LIBAVFORMAT_VERSION_MAJOR >= 61
  const std::span all(stream_->codecpar->coded_side_data,
                      static_cast<std::size_t>(stream_->codecpar->nb_coded_side_data));
#else
  const std::span all(stream_->side_data, static_cast<std::size_t>(stream_->nb_side_data));
#endif
  const auto found = std::ranges::find(all, type, &AVPacketSideData::type);
  return found == all.end() ? nullptr : &*found;
}

int VideoStream::orientation() const {
  const AVPacketSideData* matrix = side_data(AV_PKT_DATA_DISPLAYMATRIX);
  return matrix != nullptr ? orientation_of_matrix(matrix->data, matrix->size) : 1;
}

int orientation_of(const AVFrame& picture) {
  for (const AVFrameSideData* side :
       std::span(picture.side_data, static_cast<std::size_t>(picture.nb_side_data))) {
    if (side->type == AV_FRAME_DATA_DISPLAYMATRIX) {
      return orientation_of_matrix(side->data, side->size);
    }
  }
  return 1;
}

AVPacket* VideoStream::next_packet() {
  do {
    ffmpeg().av_packet_unref(packet_.get());
    if (ffmpeg().av_read_frame(input_.get(), packet_.get()) < 0) {
      return nullptr;
    }
    const std::int64_t start = std::max(packet_->pts, packet_->dts);  // An absent one is the least.
    reached_s_ =
        std::max(reached_s_, (static_cast<double>(start) + static_cast<double>(packet_->duration)) *
                                 av_q2d(input_->streams[packet_->stream_index]->time_base));
  } while (packet_->stream_index != stream_->index || packet_->size == 0);
  ++packets_read_;
  return packet_.get();
}

const AVFrame* VideoStream::next_picture(std::span<const int> numbers) {
  // A packet that fails costs only its own picture. A null packet asks for those held back.
  constexpr int kMaxHeldBack = 64;
  for (int after_end = 0; after_end < kMaxHeldBack;) {
    const int status = ffmpeg().avcodec_receive_frame(decoder_.get(), picture_.get());
    if (status >= 0 || status == AVERROR_EOF) {
      return status >= 0 ? picture_.get() : nullptr;
    }
    AVPacket* packet = next_packet();
    if (packet != nullptr && packets_read_ <= numbers.size()) {
      packet->pts = numbers[packets_read_ - 1];
    }
    after_end += packet == nullptr ? 1 : 0;
    ffmpeg().avcodec_send_packet(decoder_.get(), packet);
  }
  return nullptr;
}

void VideoStream::skip_to(std::size_t packet) {
  ffmpeg().avcodec_flush_buffers(decoder_.get());
  while (packets_read_ < packet && next_packet() != nullptr) {
  }
}

cv::Mat PictureConverter::grey_of(const AVFrame& picture) {
  const auto format = static_cast<AVPixelFormat>(picture.format);
  const AVPixFmtDescriptor& about = *ffmpeg().av_pix_fmt_desc_get(format);
  const AVComponentDescriptor& luma = about.comp[0];
  const bool is_colour = (about.flags & (AV_PIX_FMT_FLAG_RGB | AV_PIX_FMT_FLAG_PAL)) != 0;
  const bool is_deep = luma.depth >= 16;
  cv::Mat grey;
  if (!is_colour && luma.depth >= 8 && luma.step == (luma.depth + 7) / 8 && luma.shift == 0 &&
      (about.flags & (AV_PIX_FMT_FLAG_BE | AV_PIX_FMT_FLAG_FLOAT | AV_PIX_FMT_FLAG_BAYER)) == 0 &&
      picture.linesize[0] > 0) {
    const cv::Mat plane(picture.height, picture.width, luma.step == 1 ? CV_8U : CV_16U,
                        picture.data[0], static_cast<std::size_t>(picture.linesize[0]));
    // Television's brightness runs from 16 to 235.
    const bool is_narrow = about.nb_components > 2 && picture.color_range != AVCOL_RANGE_JPEG;
    const double gain = is_narrow ? 255.0 / 219.0 : 1.0;
    const double unit = is_deep ? 256.0 : 1.0;
    plane.convertTo(grey, is_deep ? CV_16U : CV_8U, unit * gain / (1 << (luma.depth - 8)),
                    is_narrow ? -16.0 * unit * gain : 0.0);
    return grey;
  }
  const bool is_grey = !is_colour && about.nb_components <= 2;
  const AVPixelFormat wanted =
      is_deep ? (is_grey ? AV_PIX_FMT_GRAY16 : AV_PIX_FMT_BGR48) : AV_PIX_FMT_BGR24;
  prepare_scaler(to_grey_, picture, wanted, SWS_POINT);
  const cv::Mat image =
      scaled_by(to_grey_.get(), picture, is_deep ? CV_16UC(is_grey ? 1 : 3) : CV_8UC3);
  if (image.channels() == 1) {
    return image.clone();
  }
  cv::cvtColor(image, grey, cv::COLOR_BGR2GRAY);
  return grey;
}

cv::Mat PictureConverter::colour_of(const AVFrame& picture) {
  const Ffmpeg& av = ffmpeg();
  const AVPixFmtDescriptor& about =
      *av.av_pix_fmt_desc_get(static_cast<AVPixelFormat>(picture.format));
  const bool is_rgb = (about.flags & (AV_PIX_FMT_FLAG_RGB | AV_PIX_FMT_FLAG_PAL)) != 0;
  if (!is_rgb && about.nb_components <= 2) {
    return {};
  }
  const bool is_deep = about.comp[0].depth >= 16;
  prepare_scaler(to_colour_, picture, is_deep ? AV_PIX_FMT_BGR48 : AV_PIX_FMT_BGR24,
                 SWS_BICUBIC | SWS_FULL_CHR_H_INT | SWS_FULL_CHR_H_INP);
  if (to_colour_ && !is_rgb) {
    // Left alone, it takes every picture for BT.601, and its range from the pixel format.
    constexpr int kOne = 1 << 16;
    const int* matrix = av.sws_getCoefficients(picture.colorspace);
    const bool is_full =
        picture.color_range == AVCOL_RANGE_JPEG || std::string_view(about.name).starts_with("yuvj");
    av.sws_setColorspaceDetails(to_colour_.get(), matrix, is_full ? 1 : 0, matrix, 1, 0, kOne,
                                kOne);
  }
  return scaled_by(to_colour_.get(), picture, is_deep ? CV_16UC3 : CV_8UC3).clone();
}

void keep_first_field(const AVFrame& picture, cv::Mat& grey) {
#ifdef AV_FRAME_FLAG_INTERLACED
  const bool is_interlaced = (picture.flags & AV_FRAME_FLAG_INTERLACED) != 0;
  const bool is_top_first = (picture.flags & AV_FRAME_FLAG_TOP_FIELD_FIRST) != 0;
#else
  const bool is_interlaced = picture.interlaced_frame != 0;
  const bool is_top_first = picture.top_field_first != 0;
#endif
  for (int row = is_top_first ? 1 : 0; is_interlaced && grey.rows > 1 && row < grey.rows;
       row += 2) {
    cv::addWeighted(grey.row(row == 0 ? 1 : row - 1), 0.5,
                    grey.row(row + 1 == grey.rows ? row - 1 : row + 1), 0.5, 0.0, grey.row(row));
  }
}

}  // namespace oneac::detail

#endif
