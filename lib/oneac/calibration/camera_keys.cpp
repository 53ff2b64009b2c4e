#include <oneac/calibration/camera_keys.hpp>

#include <oneac/io/text.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace oneac::calib {
namespace {

/// Nothing for a name that leaves the lens open.
std::optional<Distortion::Model> model_named(const Entry& entry, const Request& request) {
  const std::optional<Distortion::Model> model = known_model(plain_name(entry.text));
  if (!model && !leaves_lens_open(entry)) {
    refuse_model(entry.text, entry.line, request);
  }
  return model;
}

void refuse_unread_lens(std::string_view name, const Entry& entry, const Request& request) {
  if (is_one_of(name, "xi|mirrorparameters") && !holds_only_zeros(entry)) {
    refuse_model("omni (MEI)", entry.line, request);
  }
  if ((is_coefficient(name, entry) || names_distortion(name)) && !holds_only_zeros(entry)) {
    request.fail(entry.line,
                 fmt::format("{} seems to describe the lens, but is not understood here. Give the "
                             "lens as distortion_model and distortion_coefficients, in OpenCV's "
                             "order, and remove this key",
                             quote(entry.key)));
  }
  for (const Entry& item : entry.items) {
    refuse_unread_lens(plain_name(item.key), item, request);
  }
}

}  // namespace

std::optional<Distortion::Model> known_model(std::string_view name) {
  if (is_one_of(name,
                "radtan|radtan8|radialtangential|plumbbob|rationalpolynomial|rational|brown|"
                "brownconrady|opencv|fullopencv|pinholeradtan|pinholeradtan8|"
                "radialtangential8|pinholefull|opencvstandard|pinholeradialtangential")) {
    return Distortion::Model::radial_tangential;
  }
  if (is_one_of(name,
                "equidistant|equi|fisheye|opencvfisheye|kannalabrandt|kannalabrandt4|"
                "kannalabrandt8|kb4|pinholeequi|equidistantcamera|pinholeequidistant")) {
    return Distortion::Model::equidistant;
  }
  return is_one_of(name, "none|rectified|pinholenodistortion")
             ? std::optional(Distortion::Model::none)
             : std::nullopt;
}

bool leaves_lens_open(const Entry& model) {
  return trim(model.text).empty() || is_one_of(plain_name(model.text), "pinhole|perspective");
}

bool is_set(const Entry& flag, const Request& request) {
  const std::string value = to_lower(flag.text);
  if (!is_one_of(value, "1|true|yes|0|false|no")) {
    request.fail(flag.line,
                 fmt::format("{} is {}. Write 0 or 1", quote(flag.key), quote(flag.text)));
  }
  return is_one_of(value, "1|true|yes");
}

bool holds_only_zeros(const Entry& entry) {
  if (const Entry* data = find_item(entry, "data")) {
    return holds_only_zeros(*data);
  }
  return std::ranges::all_of(entry.items, holds_only_zeros) &&
         std::ranges::all_of(split(entry.text, " \t\n,"), [](std::string_view word) {
           return parse_number(word) == 0.0 || is_one_of(to_lower(word), "false|no|none");
         });
}

std::size_t count_numbers(const Entry& entry) {
  if (const Entry* data = find_item(entry, "data")) {
    return count_numbers(*data);
  }
  std::size_t count = 0;
  for (const std::string_view word : split(entry.text, " \t\n,")) {
    count += parse_number(word) ? 1U : 0U;
  }
  for (const Entry& item : entry.items) {
    count += item.key.empty() ? count_numbers(item) : 0;
  }
  return count;
}

bool is_coefficient(std::string_view name, const Entry& entry) {
  // As matrices, K1 and P1 are a stereo pair's.
  return !is_compound(entry) && is_one_of(name, "k0|k1|k2|k3|k4|k5|k6|p1|p2|s1|s2|s3|s4|taux|tauy");
}

bool may_be_coefficients(const Entry& entry) {
  const std::size_t count = count_numbers(entry);
  return (count == 4 || count == 5 || count == 8 || count == 14) && !holds_only_zeros(entry);
}

bool says_the_same(const Entry& a, const Entry& b) {
  return a.text == b.text && std::ranges::equal(a.items, b.items, says_the_same);
}

bool names_distortion(std::string_view name) {
  const auto holds_any = [name](std::initializer_list<std::string_view> parts) {
    return std::ranges::any_of(
        parts, [name](std::string_view part) { return name.find(part) != std::string_view::npos; });
  };
  const bool is_numbered_d = name.starts_with('d') && parse_count(name.substr(1));
  return (is_numbered_d || is_one_of(name, "d|kc|camd") ||
          holds_any({"dist", "coef", "radial", "tangential", "fisheye"})) &&
         !holds_any({"distance", "distrib", "undist", "stddev", "deviation", "error", "flag", "fix",
                     "assume", "distthr"}) &&
         !name.ends_with("std") && !name.ends_with("mindist") && !name.ends_with("maxdist");
}

void CameraKeys::add(std::string name, const Entry& entry) {
  keys_.push_back({std::move(name), &entry});
}

void CameraKeys::add_items(const Entry& map) {
  for (const Entry& item : map.items) {
    add(plain_name(item.key), item);
  }
}

const Entry* CameraKeys::find(std::string_view names) {
  const Entry* found = nullptr;
  for (Key& key : keys_) {
    if (!is_one_of(key.name, names)) {
      continue;
    }
    if (found != nullptr && !says_the_same(*found, *key.entry)) {
      request_.fail(key.entry->line,
                    fmt::format("{} differs from {} on line {}. Remove one", quote(key.entry->key),
                                quote(found->key), found->line));
    }
    key.is_read = true;
    found = key.entry;
  }
  return found;
}

std::optional<Distortion::Model> CameraKeys::model() {
  std::optional<Distortion::Model> stated;
  const auto state = [&](std::optional<Distortion::Model> model, const Entry& entry) {
    if (model && stated && model != stated) {
      request_.fail(entry.line, fmt::format("{} contradicts another key about the lens model. "
                                            "Remove the wrong one",
                                            quote(entry.key)));
    }
    stated = model ? model : stated;
  };
  for (const std::string_view name : split(kModelKeys, "|")) {
    if (const Entry* entry = find(name)) {
      state(model_named(*entry, request_), *entry);
    }
  }
  if (const Entry* flag = find("distorted"); flag != nullptr && !is_set(*flag, request_)) {
    state(Distortion::Model::none, *flag);
  }
  if (const Entry* flag = find("fisheyemodel|fisheye|isfisheye|usefisheye")) {
    if (is_set(*flag, request_)) {
      state(Distortion::Model::equidistant, *flag);
    } else if (stated != Distortion::Model::none) {
      state(Distortion::Model::radial_tangential, *flag);
    }
  }
  return stated;
}

std::optional<Distortion> CameraKeys::named_distortion(std::optional<Distortion::Model> stated) {
  const bool is_fisheye = stated == Distortion::Model::equidistant;
  Numbers list;
  std::string given;
  for (const std::string_view name :
       split(is_fisheye ? "k1 k2 k3 k4" : "k1 k2 p1 p2 k3 k4 k5 k6", " ")) {
    const bool is_scalar = std::ranges::any_of(
        keys_, [name](const Key& key) { return key.name == name && !is_compound(*key.entry); });
    const Entry* entry = is_scalar ? find(name) : nullptr;
    list.values.push_back(entry != nullptr ? number_in(*entry, request_) : 0.0);
    if (entry != nullptr) {
      list.line = given.empty() ? entry->line : list.line;
      given += name;
    }
  }
  if (!stated && given == "k1k2k3k4" && !all_zero(list.values)) {
    request_.fail(list.line,
                  "k1 to k4 without p1 and p2 may be a fisheye's. Add distortion_model: "
                  "equidistant, or distortion_model: radtan");
  }
  return given.empty() ? std::nullopt : std::optional(distortion_from_list(list, stated, request_));
}

Distortion CameraKeys::distortion() {
  const Entry* list = find(kCoefficientNames);
  if (list != nullptr && find_item(*list, "k1|k2") != nullptr) {
    add_items(*list);
    list = nullptr;
  }
  const std::optional<Distortion::Model> stated = model();
  if (list != nullptr) {
    return distortion_from_list(numbers_in(*list, request_), stated, request_);
  }
  if (const std::optional<Distortion> named = named_distortion(stated)) {
    return *named;
  }
  for (const Key& key : keys_) {
    if (key.is_read) {
      continue;
    }
    refuse_unread_lens(key.name, *key.entry, request_);
    if (may_be_coefficients(*key.entry)) {
      request_.warn(key.entry->line, fmt::format("{} is ignored. If it holds the lens's "
                                                 "coefficients, call it distortion_coefficients",
                                                 quote(key.entry->key)));
    }
  }
  if (stated && stated != Distortion::Model::none) {
    request_.fail(0, "names a lens model, but no coefficients. Add distortion_coefficients");
  }
  return {};
}

ImageSize CameraKeys::size(const Camera& camera) {
  const auto from_pair = [this](const Entry* width, const Entry* height) {
    return size_from_list(
        {width->line, {number_in(*width, request_), number_in(*height, request_)}}, request_);
  };
  const Entry* width = find("imagewidth|imgwidth");
  const Entry* height = find("imageheight|imgheight");
  if (width != nullptr && height != nullptr) {
    return from_pair(width, height);
  }
  const Entry* both = find("resolution|cameraresolution|imagesize|imgsize|dim");
  if (both != nullptr && count_numbers(*both) > 1) {
    return size_from_list(numbers_in(*both, request_), request_);
  }
  width = both != nullptr ? find_item(*both, "width") : find("width|cols");
  height = both != nullptr ? find_item(*both, "height") : find("height|rows");
  // A bare width may be the chessboard's.
  const bool is_image =
      width != nullptr && height != nullptr && parse_number(width->text) > camera.cx;
  return is_image ? from_pair(width, height) : ImageSize{};
}

void CameraKeys::warn_of_second_values(const Camera& camera) const {
  constexpr double kRoundingPx = 0.5;
  const std::array<std::pair<std::string_view, double>, 4> values{
      {{"fx", camera.fx}, {"fy", camera.fy}, {"cx", camera.cx}, {"cy", camera.cy}}};
  for (const Key& key : keys_) {
    for (const auto& [name, used] : values) {
      if (!key.is_read && key.name == name &&
          std::abs(parse_number(key.entry->text).value_or(used) - used) > kRoundingPx) {
        request_.warn(key.entry->line,
                      fmt::format("{} is ignored, and differs from the {} that is used. Remove "
                                  "whichever is wrong",
                                  quote(key.entry->key), used));
        return;
      }
    }
  }
}

Calibration CameraKeys::complete(Calibration calibration) {
  if (const Entry* skew = find("skew")) {
    require_no_skew(number_in(*skew, request_), skew->line, request_);
  }
  calibration.size = size(calibration.camera);
  calibration.distortion = distortion();
  warn_of_second_values(calibration.camera);
  for (const Key& key : keys_) {
    if (!key.is_read) {
      refuse_unread_lens(key.name, *key.entry, request_);
    }
  }
  return calibration;
}

}  // namespace oneac::calib
