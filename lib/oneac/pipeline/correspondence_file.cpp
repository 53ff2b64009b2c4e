#include <oneac/pipeline/correspondence_file.hpp>

#include <oneac/features/settings.hpp>
#include <oneac/io/text.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <iterator>

namespace oneac {
namespace {

constexpr double kStepsPerPixel = 1e4;
constexpr double kStepsPerAffinity = 1e6;
constexpr std::array<std::string_view, 8> kCorrespondenceColumns{"u1",  "v1",  "u2",  "v2",
                                                                 "a11", "a12", "a21", "a22"};

constexpr std::array<std::string_view, 8> kCorrespondenceAliases{"u1|x1", "v1|y1", "u2|x2", "v2|y2",
                                                                 "a11",   "a12",   "a21",   "a22"};

constexpr std::size_t kPointColumns = 4;

bool is_plain_word(std::string_view word) {
  return word[0] != '-' && std::ranges::all_of(word, [](char letter) {
           return (letter >= 'a' && letter <= 'z') || letter == '-';
         });
}

/// Reads a comment of the form `key: value`. Any other comment is the user's own.
void read_comment(const TextReader& reader, const TextReader::Comment& comment,
                  CorrespondenceFile& file) {
  const std::string text = to_lower(comment.text);
  const std::vector<std::string_view> words = split(text, " \t:=,;\"");
  if (words.size() != 2) {
    return;
  }
  const std::string_view key = words[0];
  const std::string_view value = words[1];
  if (key == "version" && parse_number(value) != kCorrespondenceFileVersion) {
    reader.fail_at(
        comment.line,
        fmt::format("this is version {} of the format, and this kitti-eval reads version "
                    "{}. Use a newer kitti-eval, or extract again",
                    quote(value), kCorrespondenceFileVersion));
  } else if (key == "features" && std::ranges::count(kFeatureNames, value) > 0) {
    file.provenance.features = value;
  } else if (key == "raw-affine") {
    file.provenance.raw_affine = value == "true";
  } else if (key == "affinities") {
    file.provenance.has_identity_affinities = value == "identity";
  } else if (key == "gap") {
    file.provenance.gap = parse_count(value);
  } else if (key == "camera") {
    file.provenance.camera = parse_count(value);
  } else if (key == "front-end") {
    file.provenance.front_end = parse_count(value);
  } else if (key == "framing" &&
             value.find_first_not_of("0123456789abcdefxt") == std::string::npos) {
    file.provenance.framing = value;
  } else if (key == "quarter-turns" && parse_count(value).value_or(4) < 4) {
    file.provenance.quarter_turns = parse_count(value);
  } else if (key == "image-id" &&
             value.find_first_not_of("0123456789abcdef") == std::string::npos) {
    file.image_id = value;
  } else if (key == "fault" && is_plain_word(value)) {
    file.fault = value;
  }
}

/// Where each of the columns is, and how many a row has.
struct RowLayout {
  std::vector<std::size_t> at;
  std::size_t width = 0;
};

/// Whether a column's name is one that matchers give to something other than an affinity.
bool is_attribute(const std::string& name) {
  constexpr std::array kWords{"size", "scale", "angle", "ori",    "octave", "resp", "score", "conf",
                              "cert", "dist",  "ratio", "weight", "inlier", "id",   "index"};
  return std::ranges::any_of(
      kWords, [&name](const char* word) { return name.find(word) != std::string::npos; });
}

/// A table has affinities if it names them, or has eight columns and names none of them as
/// something else. Otherwise it has points alone.
RowLayout row_layout(TextReader& reader, bool has_row) {
  const std::size_t all = kCorrespondenceColumns.size();
  const std::size_t named = reader.header().size();
  if (auto at = reader.columns(kCorrespondenceAliases)) {
    return {*std::move(at), std::max(all, named)};
  }
  const std::size_t found = has_row ? reader.numbers().size() : named;
  const bool names_an_affinity = std::ranges::any_of(reader.header(), [](const std::string& name) {
    return std::ranges::count(std::span(kCorrespondenceColumns).subspan(kPointColumns), name) > 0;
  });
  if ((found != all || std::ranges::any_of(reader.header(), is_attribute)) && !names_an_affinity) {
    if (auto at = reader.columns(std::span(kCorrespondenceAliases).first(kPointColumns))) {
      return {*std::move(at), std::max(kPointColumns, named)};
    }
  }
  if (!has_row && named > 0) {
    reader.fail("expected lines of 8 numbers, or of 4, found only words");
  }
  if (found == kPointColumns && !names_an_affinity) {
    return {{0, 1, 2, 3}, kPointColumns};
  }
  return {{0, 1, 2, 3, 4, 5, 6, 7}, all};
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
  std::string text = fmt::format("# version: {}\n", kCorrespondenceFileVersion);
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
  add_comment("image-id", file.image_id.empty() ? nullptr : &file.image_id);
  add_comment("fault", file.fault.empty() ? nullptr : &file.fault);
  const std::size_t width = file.has_points_alone ? kPointColumns : kCorrespondenceColumns.size();
  text += fmt::format("# {}\n", fmt::join(std::span(kCorrespondenceColumns).first(width), " "));
  for (const AffineCorrespondence& ac : file.correspondences) {
    const Affinity& a = ac.affinity;
    const std::array row{ac.p1.x(), ac.p1.y(), ac.p2.x(), ac.p2.y(),
                         a(0, 0),   a(0, 1),   a(1, 0),   a(1, 1)};
    fmt::format_to(std::back_inserter(text), "{}\n", fmt::join(std::span(row).first(width), " "));
  }
  return text;
}

Provenance parse_provenance(TextReader reader) {
  CorrespondenceFile file;
  reader.next_row();
  for (const TextReader::Comment& comment : reader.comments()) {
    read_comment(reader, comment, file);
  }
  return file.provenance;
}

CorrespondenceFile parse_correspondences(TextReader reader) {
  CorrespondenceFile file;
  bool has_row = reader.next_row();
  for (const TextReader::Comment& comment : reader.comments()) {
    read_comment(reader, comment, file);
  }
  const auto [at, width] = row_layout(reader, has_row);
  file.has_points_alone = at.size() == kPointColumns;
  for (; has_row; has_row = reader.next_row()) {
    const std::span<const double> row = reader.numbers();
    if (row.size() != width) {
      reader.fail(fmt::format("expected {} numbers ({}), found {}{}", width,
                              fmt::join(std::span(kCorrespondenceColumns).first(at.size()), " "),
                              row.size(),
                              file.correspondences.empty() && !file.has_points_alone
                                  ? ". Points alone are 4 numbers, or are named in a header"
                                  : ""));
    }
    if (file.correspondences.size() == kMaxCorrespondences) {
      reader.fail(fmt::format("over the limit of {} correspondences a pair", kMaxCorrespondences));
    }
    AffineCorrespondence ac{{row[at[0]], row[at[1]]}, {row[at[2]], row[at[3]]}};
    if (!file.has_points_alone) {
      ac.affinity << row[at[4]], row[at[5]], row[at[6]], row[at[7]];
    }
    file.correspondences.push_back(ac);
  }
  return file;
}

}  // namespace oneac
