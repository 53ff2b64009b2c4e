#include <oneac/calibration/unread_keys.hpp>

#include <oneac/calibration/formats.hpp>
#include <oneac/io/text.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <utility>

namespace oneac::calib {
namespace {

class UnreadKeys {
 public:
  UnreadKeys(const std::set<const Entry*>& read, std::string_view format, const Calibration& found,
             const Request& request)
      : read_(read), format_(format), found_(found), request_(request) {}

  /// `is_near`: the map also holds something that was read.
  void check_items(const Entry& map, bool is_near) {
    for (const Entry& item : map.items) {
      if (read_.contains(&item)) {
        continue;
      }
      if (holds_read(item)) {
        check_items(item, true);
      } else if (!is_kalibr(item) && !is_opencv(item) && !is_orb_slam(item)) {
        check_key(item, is_near);
        check_items(item, false);
      }
    }
  }

 private:
  [[nodiscard]] bool holds_read(const Entry& entry) const {
    return std::ranges::any_of(entry.items, [this](const Entry& item) {
      return read_.contains(&item) || holds_read(item);
    });
  }

  void check_key(const Entry& entry, bool is_near) {
    const std::string name = plain_name(entry.key);
    const bool is_lens = names_distortion(name);
    if (is_one_of(name, kModelKeys) && entry.items.empty() && (is_near || is_lens)) {
      check_model(entry);
    } else if (is_one_of(name, "skew|skx")) {
      require_no_skew(parse_number(entry.text).value_or(0.0), entry.line, request_);
    } else if (is_coefficient(name, entry) || is_lens || name == "xi") {
      if (holds_only_zeros(entry)) {
        return;
      }
      if (!is_lens || count_numbers(entry) > 1) {
        refuse(entry);
      }
      warn(entry);
    } else if (is_near && !name.empty() && found_.distortion.model == Distortion::Model::none &&
               may_be_coefficients(entry)) {
      warn(entry);
    }
  }

  void check_model(const Entry& entry) {
    using enum Distortion::Model;
    const std::optional<Distortion::Model> stated = known_model(plain_name(entry.text));
    const Distortion::Model used = found_.distortion.model;
    if (!stated && !leaves_lens_open(entry)) {
      warn(entry);
    } else if (stated && stated != used && (stated != radial_tangential || used != none)) {
      refuse(entry);
    }
  }

  [[noreturn]] void refuse(const Entry& entry) const {
    const Camera& c = found_.camera;
    request_.fail(entry.line,
                  fmt::format("{} seems to describe the lens, but is not understood in a file of "
                              "{}. Remove it if it does not apply. Otherwise give --calib a file "
                              "with intrinsics: [{:.10g}, {:.10g}, {:.10g}, {:.10g}], "
                              "distortion_model, and distortion_coefficients in OpenCV's order",
                              quote(entry.key), format_, c.fx, c.fy, c.cx, c.cy));
  }

  void warn(const Entry& entry) {
    if (!std::exchange(has_warned_, true)) {
      request_.warn(entry.line, fmt::format("{} is ignored, since it is not understood in a file "
                                            "of {}. If it describes the lens, the poses will be "
                                            "wrong",
                                            quote(entry.key), format_));
    }
  }

  const std::set<const Entry*>& read_;
  std::string_view format_;
  const Calibration& found_;
  const Request& request_;
  bool has_warned_ = false;
};

}  // namespace

void check_unread_keys(const Entry& map, const std::set<const Entry*>& read,
                       std::string_view format, const Calibration& found, const Request& request) {
  UnreadKeys(read, format, found, request).check_items(map, true);
}

void warn_of_lens_lines(const std::string& text, std::string_view known, const Request& request) {
  TextReader reader(text, request.name);
  reader.skip_long_lines();
  while (reader.next_line()) {
    const std::vector<std::string_view> words = split(reader.line(), " \t,;:=\"[]");
    const std::string name = words.empty() ? "" : plain_name(words[0]);
    const bool says_something =
        words.size() > 1 && std::any_of(words.begin() + 1, words.end(), [](std::string_view word) {
          return parse_number(word) != 0.0;
        });
    if (says_something && !is_one_of(name, known) &&
        (names_distortion(name) || (words.size() == 2 && is_one_of(name, "k1|k2|k3|k4|xi")))) {
      request.warn(reader.line_number(),
                   fmt::format("{} is ignored, since this format has no such line. If the images "
                               "are distorted, give --calib fx,fy,cx,cy,k1,k2,p1,p2[,k3]",
                               quote(words[0])));
      return;
    }
  }
}

}  // namespace oneac::calib
