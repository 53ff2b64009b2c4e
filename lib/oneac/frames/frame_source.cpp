#include <oneac/frames/frame_source.hpp>

#include <oneac/frames/image.hpp>
#include <oneac/frames/image_header.hpp>
#include <oneac/frames/orientation.hpp>
#include <oneac/io/error.hpp>
#include <oneac/io/files.hpp>

#include <fmt/format.h>

#include <algorithm>

namespace oneac {
namespace fs = std::filesystem;
namespace {

class ImageFiles : public FrameSource {
 public:
  ImageFiles(std::map<int, fs::path> files, ImageSize size, std::optional<int> bits,
             std::vector<double> times_s)
      : FrameSource(keys_of(files), size, std::move(times_s)),
        files_(std::move(files)),
        bits_(bits) {}

  [[nodiscard]] const fs::path& file_of(int number) const override { return files_.at(number); }
  [[nodiscard]] std::unique_ptr<FrameReader> open() const override {
    return std::make_unique<Reader>(*this);
  }

 private:
  class Reader : public FrameReader {
   public:
    explicit Reader(const ImageFiles& source) : source_(source) {}

    PendingFrame fetch(int number) override {
      const fs::path& file = source_.file_of(number);
      return {
          {number, source_.time_of(number), file.string()}, file, source_.size(), source_.bits_};
    }

   private:
    const ImageFiles& source_;
  };

  static std::vector<int> keys_of(const std::map<int, fs::path>& files) {
    std::vector<int> keys;
    std::ranges::transform(files, std::back_inserter(keys),
                           [](auto& entry) { return entry.first; });
    return keys;
  }

  std::map<int, fs::path> files_;
  std::optional<int> bits_;
};

/// Another source's frames, perhaps turned, under a framing of its own.
class ReframedSource : public FrameSource {
 public:
  ReframedSource(std::shared_ptr<const FrameSource> inner, int orientation, Framing framing)
      : FrameSource(inner->numbers(),
                    detail::swaps_sides(orientation)
                        ? ImageSize{inner->size().height, inner->size().width}
                        : inner->size(),
                    inner->times_s()),
        inner_(std::move(inner)),
        orientation_(orientation) {
    const auto [tagged, aspect] = inner_->tags();
    tags_ = {orientation == 1 ? tagged : 1,
             detail::swaps_sides(orientation) ? 1.0 / aspect : aspect};
    framing_ = std::move(framing);
  }

  [[nodiscard]] const fs::path& file_of(int number) const override {
    return inner_->file_of(number);
  }
  [[nodiscard]] std::vector<int> quick_numbers() const override { return inner_->quick_numbers(); }
  [[nodiscard]] std::unique_ptr<FrameReader> open() const override {
    return std::make_unique<Reader>(inner_->open(), orientation_);
  }

 private:
  class Reader : public FrameReader {
   public:
    Reader(std::unique_ptr<FrameReader> inner, int orientation)
        : inner_(std::move(inner)), orientation_(orientation) {}

    PendingFrame fetch(int number) override {
      PendingFrame frame = inner_->fetch(number);
      if (orientation_ != 1) {
        frame.display(orientation_);
      }
      return frame;
    }

    cv::Mat fetch_picture(int number) override {
      const cv::Mat picture = inner_->fetch_picture(number);
      return picture.empty() ? picture : detail::displayed(picture, orientation_);
    }

   private:
    std::unique_ptr<FrameReader> inner_;
    int orientation_;
  };

  std::shared_ptr<const FrameSource> inner_;
  int orientation_;
};

}  // namespace

void PendingFrame::display(int orientation) {
  if (frame_.grey.empty()) {
    orientation_ = orientation;
  } else {
    frame_.grey = detail::displayed(frame_.grey, orientation);
  }
}

PendingFrame::PendingFrame(Frame about, fs::path file, ImageSize size, std::optional<int> bits)
    : frame_(std::move(about)), file_(std::move(file)), size_(size), bits_(bits) {}

std::optional<std::pair<std::string_view, std::string>> PendingFrame::content() {
  if (!file_.empty()) {
    std::string_view fault = "unreadable";
    try {
      bytes_ = read_file(std::exchange(file_, {}), kMaxImageBytes);
      const ImageSize size = check_image(bytes_, frame_.name);
      fault = "missized";
      require_size(size, size_, frame_.name);
    } catch (const InputError& error) {
      frame_.fault = fault;
      frame_.fault_message = error.what();
    }
  }
  if (!frame_.fault.empty()) {
    return std::nullopt;
  }
  if (const cv::Mat& grey = frame_.grey; bytes_.empty()) {
    return {{{grey.ptr<char>(), grey.total()}, fmt::format(" pixels {}", grey.cols)}};
  }
  return {{bytes_,
           (bits_ || is_sixteen_bit(bytes_) ? fmt::format(" at {} bits", bits_.value_or(0)) : "") +
               (orientation_ == 1 ? "" : fmt::format(" turned {}", orientation_))}};
}

const Frame& PendingFrame::decode() {
  if (content() && !bytes_.empty()) {
    try {
      frame_.grey = detail::displayed(decode_grey(std::exchange(bytes_, {}), frame_.name, bits_),
                                      orientation_);
    } catch (const InputError& error) {
      frame_.fault = "unreadable";
      frame_.fault_message = error.what();
    }
  }
  return frame_;
}

std::optional<double> FrameSource::time_of(int number) const {
  return number >= 0 && number < std::ssize(times_s_)
             ? std::optional(times_s_[static_cast<std::size_t>(number)])
             : std::nullopt;
}

std::shared_ptr<const FrameSource> open_images(std::map<int, fs::path> files, ImageSize size,
                                               std::optional<int> bits,
                                               std::vector<double> times_s) {
  return std::make_shared<ImageFiles>(std::move(files), size, bits, std::move(times_s));
}

std::shared_ptr<const FrameSource> with_framing(std::shared_ptr<const FrameSource> source,
                                                Framing framing) {
  return std::make_shared<ReframedSource>(std::move(source), 1, std::move(framing));
}

std::shared_ptr<const FrameSource> as_displayed(std::shared_ptr<const FrameSource> source,
                                                int orientation) {
  return std::make_shared<ReframedSource>(std::move(source), orientation, Framing());
}

}  // namespace oneac
