#include <oneac/pipeline/correspondence_file.hpp>

#include <oneac/features/settings.hpp>
#include <oneac/io/error.hpp>
#include <oneac/io/text.hpp>
#include <oneac/pipeline/match_table.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <iterator>
#include <map>
#include <stdexcept>

namespace oneac {
namespace {

constexpr double kStepsPerPixel = 1e4;
constexpr double kStepsPerAffinity = 1e6;
constexpr std::array<std::string_view, 8> kCorrespondenceColumns{"u1",  "v1",  "u2",  "v2",
                                                                 "a11", "a12", "a21", "a22"};

constexpr std::size_t kPointColumns = 4;

constexpr int kVersionWithDepths = kCorrespondenceFileVersion + 1;
constexpr std::string_view kInverseDepthColumns =
    " inverse_depth inverse_depth_sigma inverse_depth_du inverse_depth_dv";

bool is_plain_word(std::string_view word) {
  return word[0] != '-' && std::ranges::all_of(word, [](char letter) {
           return (letter >= 'a' && letter <= 'z') || letter == '-';
         });
}

/// A comment of the form `key: value`.
struct Setting {
  std::size_t line = 0;
  std::string key;
  std::string value;
  bool is_stated = false;  ///< By a colon or an equals sign, and so no chance pair of words.
};

/// Also as a spreadsheet or a float's format writes it.
std::optional<int> whole_value(std::string_view text) {
  const double number = parse_number(text).value_or(-1.0);
  return number >= 0.0 && number < 1e9 && number == std::floor(number)
             ? std::optional(static_cast<int>(number))
             : std::nullopt;
}

bool is_hexadecimal(std::string_view word) {
  return word.find_first_not_of("0123456789abcdef") == std::string::npos;
}

void check_version(const TextReader& reader, const Setting& setting, bool has_depths) {
  const std::optional<int> version = whole_value(setting.value);
  if (version != kCorrespondenceFileVersion && (version != kVersionWithDepths || !has_depths)) {
    reader.fail_at(
        setting.line,
        fmt::format("this is version {} of the format, and this kitti-eval reads version {}, and "
                    "version {} under a header that names depths. Use a newer kitti-eval, or "
                    "extract again",
                    quote(setting.value), kCorrespondenceFileVersion, kVersionWithDepths));
  }
}

/// False if the key is not ours. A user's own remark may share a key such as `camera`, but under
/// the keys that only we use, a value that is not understood is a failure.
bool read_setting(const TextReader& reader, const Setting& setting, bool has_depths,
                  CorrespondenceFile& file) {
  const auto& [line, key, value, is_stated] = setting;
  const std::optional<int> count = whole_value(value);
  const auto is_understood = [&reader, &setting](bool is_valid, std::string_view expected) {
    if (!is_valid && setting.is_stated) {
      reader.fail_at(setting.line, fmt::format("{} is {}, and must be {}", setting.key,
                                               quote(setting.value), expected));
    }
    return is_valid;
  };
  Provenance& provenance = file.provenance;
  if (key == "version") {
    check_version(reader, setting, has_depths);
    return false;
  }
  if (key == "depth" && has_depths && (value == "stereo" || value == "maps")) {
    provenance.depth = value;
  } else if (key == "depth-id" && has_depths && is_hexadecimal(value)) {
    provenance.depth_id = value;
  } else if (key == "features" && std::ranges::count(kFeatureNames, value) > 0) {
    provenance.features = value;
  } else if (key == "raw-affine" &&
             is_understood(value == "true" || value == "false", "true or false")) {
    provenance.raw_affine = value == "true";
  } else if (key == "affinities") {
    provenance.has_identity_affinities = value == "identity";
  } else if (key == "gap" && is_understood(count > 0, "a number of frames, from 1")) {
    provenance.gap = count;
  } else if (key == "camera" && count) {
    provenance.camera = count;
  } else if (key == "front-end" && count) {
    provenance.front_end = count;
  } else if (key == "framing" &&
             value.find_first_not_of("0123456789abcdefxt") == std::string::npos) {
    provenance.framing = value;
  } else if (key == "quarter-turns" && is_understood(count.value_or(4) < 4, "from 0 to 3")) {
    provenance.quarter_turns = count;
  } else if (key == "image-id" && is_hexadecimal(value)) {
    file.image_id = value;
  } else if (key == "fault" && is_plain_word(value)) {
    file.fault = value;
  } else {
    return false;
  }
  return true;
}

void read_settings_of_file(const TextReader& reader, bool has_depths, CorrespondenceFile& file) {
  if (has_depths) {
    file.provenance.depth = "external";
  }
  std::map<std::string, Setting> earlier;
  for (const TextReader::Comment& comment : reader.comments()) {
    const std::string text = to_lower(comment.text);
    const std::vector<std::string_view> words = split(text, " \t:=,;\"");
    const bool has_unit = words.size() == 3 && words[2].starts_with("frame") && words[0] == "gap";
    if (words.size() != 2 && !has_unit) {
      continue;
    }
    Setting setting{comment.line, std::string(words[0]), std::string(words[1]),
                    text.find_first_of(":=") != std::string::npos};
    std::ranges::replace(setting.key, '_', '-');
    if (read_setting(reader, setting, has_depths, file)) {
      const Setting& first = earlier.emplace(setting.key, setting).first->second;
      if (first.value != setting.value) {
        reader.fail_at(setting.line, fmt::format("{} differs from the one on line {}. Remove one",
                                                 setting.key, first.line));
      }
    }
  }
}

/// With the fewest digits that read back as the same number in single precision.
void append_depth(MatchDepth depth, std::string& text) {
  if (!depth.is_known()) {
    depth = {};
  } else if (!depth.has_gradient()) {
    depth.gradient = MatchDepth().gradient;
  }
  for (const double value : {depth.inverse, depth.sigma, depth.gradient.x(), depth.gradient.y()}) {
    fmt::format_to(std::back_inserter(text), " {}", static_cast<float>(value));
  }
}

}  // namespace

StoredCorrespondence to_stored(const AffineCorrespondence& ac) {
  const auto steps = [](double value, double per_unit) {
    return static_cast<std::int32_t>(std::lround(std::clamp(value * per_unit, -2e9, 2e9)));
  };
  const Affinity& a = ac.affinity;
  return {steps(ac.p1.x(), kStepsPerPixel),  steps(ac.p1.y(), kStepsPerPixel),
          steps(ac.p2.x(), kStepsPerPixel),  steps(ac.p2.y(), kStepsPerPixel),
          steps(a(0, 0), kStepsPerAffinity), steps(a(0, 1), kStepsPerAffinity),
          steps(a(1, 0), kStepsPerAffinity), steps(a(1, 1), kStepsPerAffinity)};
}

AffineCorrespondence from_stored(const StoredCorrespondence& stored) {
  // A division is rounded exactly as the printed decimal is when it is read back.
  return {{stored[0] / kStepsPerPixel, stored[1] / kStepsPerPixel},
          {stored[2] / kStepsPerPixel, stored[3] / kStepsPerPixel},
          Affinity{{stored[4] / kStepsPerAffinity, stored[5] / kStepsPerAffinity},
                   {stored[6] / kStepsPerAffinity, stored[7] / kStepsPerAffinity}}};
}

std::vector<AffineCorrespondence> as_stored(std::vector<AffineCorrespondence> found) {
  for (AffineCorrespondence& ac : found) {
    ac = from_stored(to_stored(ac));
  }
  return found;
}

std::string format_correspondences(const CorrespondenceFile& file) {
  if (!file.depths.empty() && file.depths.size() != file.correspondences.size()) {
    throw std::invalid_argument("a file needs a depth for each correspondence, or for none");
  }
  const bool has_depths = file.provenance.depth || !file.depths.empty();
  std::string text =
      fmt::format("# version: {}\n", has_depths ? kVersionWithDepths : kCorrespondenceFileVersion);
  const auto add_comment = [&text](std::string_view key, const auto& value) {
    if (value) {
      text += fmt::format("# {}: {}\n", key, *value);
    }
  };
  add_comment("features", file.provenance.features);
  add_comment("raw-affine", file.provenance.raw_affine);
  text += file.provenance.has_identity_affinities ? "# affinities: identity\n" : "";
  add_comment("gap", file.provenance.gap);
  add_comment("camera", file.provenance.camera);
  add_comment("front-end", file.provenance.front_end);
  add_comment("framing", file.provenance.framing);
  add_comment("quarter-turns", file.provenance.quarter_turns);
  add_comment("depth", file.provenance.depth);
  add_comment("depth-id", file.provenance.depth_id);
  add_comment("image-id", file.image_id.empty() ? nullptr : &file.image_id);
  add_comment("fault", file.fault.empty() ? nullptr : &file.fault);
  const std::size_t width = file.has_points_alone ? kPointColumns : kCorrespondenceColumns.size();
  text += fmt::format("# {}{}\n", fmt::join(std::span(kCorrespondenceColumns).first(width), " "),
                      has_depths ? kInverseDepthColumns : "");
  for (std::size_t i = 0; i < file.correspondences.size(); ++i) {
    const AffineCorrespondence& ac = file.correspondences[i];
    const Affinity& a = ac.affinity;
    const std::array row{ac.p1.x(), ac.p1.y(), ac.p2.x(), ac.p2.y(),
                         a(0, 0),   a(0, 1),   a(1, 0),   a(1, 1)};
    fmt::format_to(std::back_inserter(text), "{}", fmt::join(std::span(row).first(width), " "));
    if (has_depths) {
      append_depth(file.depths.empty() ? MatchDepth() : file.depths[i], text);
    }
    text += '\n';
  }
  return text;
}

Provenance parse_provenance(TextReader reader) {
  CorrespondenceFile file;
  const bool has_depths = detail::has_depth_columns(reader);
  reader.next_row();
  read_settings_of_file(reader, has_depths, file);
  return file.provenance;
}

CorrespondenceFile parse_correspondences(TextReader reader) {
  CorrespondenceFile file;
  detail::MatchTable table;
  try {
    detail::read_match_table(reader, table);
  } catch (const InputError&) {
    // Another version of the format is the better cause.
    const auto names_depths = [](const TextReader::Comment& comment) {
      return comment.text.find(kInverseDepthColumns) != std::string::npos;
    };
    read_settings_of_file(
        reader, table.has_depths || std::ranges::any_of(reader.comments(), names_depths), file);
    throw;
  }
  read_settings_of_file(reader, table.has_depths, file);
  file.depths = std::move(table.depths);
  file.correspondences = std::move(table.rows);
  file.has_points_alone = table.has_points_alone;
  return file;
}

}  // namespace oneac
