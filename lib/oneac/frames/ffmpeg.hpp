#pragma once

// FFmpeg's libraries bring a hundred others with them, so they are loaded only when needed.

extern "C" {
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
#include <libavutil/display.h>
#include <libavutil/pixdesc.h>
#include <libavutil/stereo3d.h>
#include <libswscale/swscale.h>
}

#include <dlfcn.h>

#include <memory>

// clang-format off
#define ONEAC_FFMPEG_FUNCTIONS(X) \
  X(av_dict_free) \
  X(av_dict_set) \
  X(av_find_best_stream) \
  X(av_frame_alloc) \
  X(av_frame_free) \
  X(av_guess_sample_aspect_ratio) \
  X(av_log_set_level) \
  X(av_new_packet) \
  X(av_packet_alloc) \
  X(av_packet_free) \
  X(av_packet_unref) \
  X(av_pix_fmt_desc_get) \
  X(av_read_frame) \
  X(av_strerror) \
  X(avcodec_alloc_context3) \
  X(avcodec_find_decoder) \
  X(avcodec_find_decoder_by_name) \
  X(avcodec_flush_buffers) \
  X(avcodec_free_context) \
  X(avcodec_get_name) \
  X(avcodec_open2) \
  X(avcodec_parameters_to_context) \
  X(avcodec_receive_frame) \
  X(avcodec_send_packet) \
  X(avformat_close_input) \
  X(avformat_find_stream_info) \
  X(avformat_open_input) \
  X(sws_freeContext) \
  X(sws_getCachedContext) \
  X(sws_getCoefficients) \
  X(sws_scale) \
  X(sws_setColorspaceDetails)
// clang-format on

namespace oneac::detail {

struct Ffmpeg {
// NOLINTNEXTLINE(bugprone-macro-parentheses): it declares a member.
#define ONEAC_DECLARE(name) decltype(&::name) name = nullptr;
  ONEAC_FFMPEG_FUNCTIONS(ONEAC_DECLARE)
#undef ONEAC_DECLARE

  const char* missing = nullptr;  ///< The library or function that could not be loaded.

  /// Those of the major versions that the headers are from.
  Ffmpeg() {
#ifdef ONEAC_OWN_FFMPEG  // A wheel renames its copies, so a library beside us links them.
    const char* const formats = "$ORIGIN/" ONEAC_OWN_FFMPEG;
    const char* const scaling = formats;
#else
    const char* const formats = "libavformat.so." AV_STRINGIFY(LIBAVFORMAT_VERSION_MAJOR);
    const char* const scaling = "libswscale.so." AV_STRINGIFY(LIBSWSCALE_VERSION_MAJOR);
#endif
    void* const first = ::dlopen(formats, RTLD_LAZY);
    void* const second = ::dlopen(scaling, RTLD_LAZY);
    if (first == nullptr || second == nullptr) {
      missing = first == nullptr ? formats : scaling;
      return;
    }
    const auto load = [&](auto& function, const char* name) {
      void* const found = ::dlsym(first, name);
      function = reinterpret_cast<std::remove_reference_t<decltype(function)>>(
          found != nullptr ? found : ::dlsym(second, name));
      missing = function == nullptr ? name : missing;
    };
#define ONEAC_LOAD(name) load(name, #name);
    ONEAC_FFMPEG_FUNCTIONS(ONEAC_LOAD)
#undef ONEAC_LOAD
  }
};

inline const Ffmpeg& ffmpeg() {
  static const Ffmpeg functions;
  return functions;
}

struct FfmpegDeleter {
  void operator()(AVFormatContext* input) const { ffmpeg().avformat_close_input(&input); }
  void operator()(AVCodecContext* decoder) const { ffmpeg().avcodec_free_context(&decoder); }
  void operator()(AVPacket* packet) const { ffmpeg().av_packet_free(&packet); }
  void operator()(AVFrame* picture) const { ffmpeg().av_frame_free(&picture); }
  void operator()(SwsContext* converter) const { ffmpeg().sws_freeContext(converter); }
};

template <class T>
using FfmpegPointer = std::unique_ptr<T, FfmpegDeleter>;

}  // namespace oneac::detail
