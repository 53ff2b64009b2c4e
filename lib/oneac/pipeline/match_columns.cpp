// A coordinate's name is made of an axis, a view and words that add nothing, in any order and with
// any separators: x1, src_x, kpts0.y, "Row 2 [px]". Views are known only in pairs, since 1 is the
// first beside 2 and the second beside 0.

#include <oneac/pipeline/match_columns.hpp>

#include <oneac/io/text.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <optional>

namespace oneac::detail {
namespace {

constexpr std::string_view kAcrossWords = "x u col column c";
constexpr std::string_view kDownWords = "y v row r";
constexpr std::string_view kIdleWords =
    "p pt pts point points kp kps kpt kpts mkpt mkpts keypoint keypoints px pix pixel pixels im "
    "img "
    "image frame view cam pos coord";

/// The first view's words, and the second's.
constexpr std::array<std::array<std::string_view, 2>, 13> kViewWords{{
    {"1", "2"},
    {"0", "1"},
    {"a", "b"},
    {"first", "second"},
    {"src source", "dst dest destination tgt trg target"},
    {"from", "to"},
    {"query", "train"},
    {"prev previous last", "cur curr current next"},
    {"cur curr current", "next"},
    {"ref reference", "cur curr current"},
    {"old", "new"},
    {"left", "right"},
    {"start", "end"},
}};
/// These follow a first view that has no word: x', or the x.1 that pandas makes of a second x.
constexpr std::string_view kPrimeWords = "' prime 1 2";

bool is_listed(std::string_view list, std::string_view word) {
  for (std::size_t at = list.find(word); !word.empty() && at != std::string_view::npos;
       at = list.find(word, at + 1)) {
    const std::size_t end = at + word.size();
    if ((at == 0 || list[at - 1] == ' ') && (end == list.size() || list[end] == ' ')) {
      return true;
    }
  }
  return false;
}

bool is_view_word(std::string_view word) {
  return is_listed(kPrimeWords, word) || std::ranges::any_of(kViewWords, [word](const auto& pair) {
           return is_listed(pair[0], word) || is_listed(pair[1], word);
         });
}

/// Its runs of letters, of digits and of primes, in lower case. A capital starts a new one.
std::vector<std::string> parts_of_name(std::string_view name) {
  enum Kind { other, small, capital, digit, prime };
  std::vector<std::string> parts;
  Kind before = other;
  for (const char letter : name) {
    const Kind kind = letter >= 'A' && letter <= 'Z'                             ? capital
                      : letter >= '0' && letter <= '9'                           ? digit
                      : letter == '\''                                           ? prime
                      : (letter >= 'a' && letter <= 'z') || (letter & 0x80) != 0 ? small
                                                                                 : other;
    if (kind != other && kind != before && (kind != small || before != capital)) {
      parts.emplace_back();
    }
    if (kind != other) {
      parts.back() += kind == capital ? static_cast<char>(letter - 'A' + 'a') : letter;
    }
    before = kind;
  }
  return parts;
}

/// With an axis parted from a known word that it is joined to, as in xa or srcx.
std::vector<std::string> words_of_name(std::string_view name) {
  const auto is_known = [](std::string_view w) {
    return is_view_word(w) || is_listed(kIdleWords, w);
  };
  const auto is_axis = [](std::string_view w) { return is_listed("x y u v", w); };
  std::vector<std::string> words;
  for (const std::string& part : parts_of_name(name)) {
    const std::size_t last = part.size() - 1;
    const std::size_t cut = is_known(part)                                                 ? 0
                            : is_axis(part.substr(0, 1)) && is_known(part.substr(1))       ? 1
                            : is_axis(part.substr(last)) && is_known(part.substr(0, last)) ? last
                                                                                           : 0;
    if (cut > 0) {
      words.push_back(part.substr(0, cut));
    }
    words.push_back(part.substr(cut));
  }
  return words;
}

/// A name of which every word is known.
struct PointName {
  std::string axis{};
  std::string view{};
};

std::optional<PointName> point_name(std::string_view name) {
  PointName found;
  for (const std::string& word : words_of_name(name)) {
    const bool is_axis = is_listed(kAcrossWords, word) || is_listed(kDownWords, word);
    std::string& slot = is_axis ? found.axis : found.view;
    if ((is_axis || is_view_word(word)) && slot.empty()) {
      slot = word;
    } else if (!is_listed(kIdleWords, word)) {
      return std::nullopt;
    }
  }
  return found;
}

using PointNames = std::vector<std::optional<PointName>>;
using Places = std::vector<std::size_t>;

/// Where x and y are under two names each, u and v are the pixels. `views` is empty for no word.
Places places_of(const PointNames& names, std::string_view axes, std::string_view views) {
  Places all;
  Places pixels;
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (names[i] && is_listed(axes, names[i]->axis) &&
        (views.empty() ? names[i]->view.empty() : is_listed(views, names[i]->view))) {
      all.push_back(i);
      if (is_listed("u v", names[i]->axis)) {
        pixels.push_back(i);
      }
    }
  }
  return pixels.empty() ? all : pixels;
}

/// Every way in which the names give two points.
std::vector<Places> readings_of(const PointNames& names) {
  std::vector<Places> readings;
  const auto read_as = [&](std::string_view first, std::string_view second) {
    const std::array all{places_of(names, kAcrossWords, first), places_of(names, kDownWords, first),
                         places_of(names, kAcrossWords, second),
                         places_of(names, kDownWords, second)};
    if (std::ranges::none_of(all, &Places::empty)) {
      readings.push_back({all[0].front(), all[1].front(), all[2].front(), all[3].front()});
      const Places last{all[0].back(), all[1].back(), all[2].back(), all[3].back()};
      if (last != readings.back()) {
        readings.push_back(last);
      }
    }
  };
  for (const auto& [first, second] : kViewWords) {
    read_as(first, second);
  }
  if (readings.empty()) {
    read_as("", kPrimeWords);
  }
  return readings;
}

/// Of a11 to a22, or of a00 to a11. Fewer than four if it names only some.
Places affinity_places(const std::vector<std::string>& names) {
  std::vector<std::pair<std::string, std::size_t>> entries;
  for (std::size_t i = 0; i < names.size(); ++i) {
    const std::vector<std::string> parts = parts_of_name(names[i]);
    const std::string digits = parts.size() == 2   ? parts[1]
                               : parts.size() == 3 ? parts[1] + parts[2]
                                                   : "";
    if (is_listed("00 01 10 11 12 21 22", digits) && is_listed("a aff affine affinity", parts[0])) {
      entries.emplace_back(digits, i);
    }
  }
  std::ranges::sort(entries);
  std::string all;
  Places places;
  for (const auto& [digits, place] : entries) {
    all += digits;
    places.push_back(place);
  }
  places.resize(all == "11122122" || all == "00011011" ? 4
                                                       : std::min<std::size_t>(1, places.size()));
  return places;
}

/// Whether a column's name is one that matchers give to something other than an affinity.
bool is_attribute(const std::string& name) {
  constexpr std::array kWords{"size",  "scale", "angle", "ori",   "octave", "resp",   "score",
                              "conf",  "cert",  "dist",  "ratio", "weight", "inlier", "id",
                              "index", "depth", "err",   "mask",  "frame",  "name",   "prob"};
  return name.empty() || std::ranges::any_of(kWords, [lower = to_lower(name)](const char* word) {
           return lower.find(word) != std::string::npos;
         });
}

/// A name such as depth, depth1_mm, depth_sigma or inverse_depth_du, of which every word is known.
struct DepthName {
  std::size_t part = 0;  ///< An index into `DepthColumns::at`.
  bool is_inverse = false;
  std::optional<double> metres_per_unit{};
};

/// Nothing for the depth in another view than `view`.
std::optional<DepthName> depth_name(std::string_view name, std::string_view view) {
  constexpr std::array<std::string_view, 4> kParts{"", "sigma std sd", "du dx", "dv dy"};
  constexpr std::array<std::pair<std::string_view, double>, 3> kUnits{
      {{"m metre metres meter meters", 1.0}, {"cm", 1e-2}, {"mm", 1e-3}}};
  const std::vector<std::string> words = parts_of_name(name);
  DepthName found;
  for (const std::string& word : words) {
    const auto* const part =
        std::ranges::find_if(kParts, [&word](auto list) { return is_listed(list, word); });
    const auto* const unit =
        std::ranges::find_if(kUnits, [&word](auto entry) { return is_listed(entry.first, word); });
    if (part != kParts.end() && found.part == 0) {
      found.part = static_cast<std::size_t>(part - kParts.begin());
    } else if (unit != kUnits.end()) {
      found.metres_per_unit = unit->second;
    } else if (is_listed("inverse inv", word)) {
      found.is_inverse = true;
    } else if (!is_listed("depth depths", word) && word != view && !is_listed(kIdleWords, word)) {
      return std::nullopt;
    }
  }
  const auto is_depth = [](const std::string& word) { return is_listed("depth depths", word); };
  return std::ranges::any_of(words, is_depth) ? std::optional(found) : std::nullopt;
}

/// Gives the obstacle, if there is one. A column without a unit has that of the depth.
std::string find_depth_columns(const std::vector<std::string>& names, std::string_view view,
                               DepthColumns& columns) {
  std::array<std::vector<std::pair<std::size_t, DepthName>>, 4> found;
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (const std::optional<DepthName> name = depth_name(names[i], view)) {
      found.at(name->part).emplace_back(i, *name);
    }
  }
  if (found[0].empty()) {
    return "";
  }
  const DepthName& depth = found[0][0].second;
  columns.is_inverse = depth.is_inverse;
  for (std::size_t part = 0; part < found.size(); ++part) {
    for (const auto& [place, name] : found[part]) {
      const double unit = name.metres_per_unit.value_or(depth.metres_per_unit.value_or(1.0));
      if (columns.at[part]) {
        return fmt::format("{} and {} say the same of the first point's depth",
                           quote(names[found[part][0].first]), quote(names[place]));
      }
      if (name.is_inverse != depth.is_inverse || (name.is_inverse && unit != 1.0)) {
        return "its depth columns must all be of the depth, or all of its inverse per metre";
      }
      columns.at[part] = place;
      columns.metres_per_unit[part] = unit;
    }
  }
  return found[2].size() == found[3].size() ? "" : "it names only one of depth_du and depth_dv";
}

/// Such as 0 1 2 3, V1 V2 V3 V4, or Column1 to Column8, after an index with no name.
std::optional<Places> numbered_places(const std::vector<std::string>& names) {
  Places places;
  std::vector<std::string> expected;
  for (std::size_t i = names.empty() || !names[0].empty() ? 0 : 1; i < names.size(); ++i) {
    const std::vector<std::string> parts = parts_of_name(names[i]);
    const int number = parts.empty() ? -1 : parse_count(parts.back()).value_or(-1);
    if (number < 0 || (places.empty() ? number > 1 : parts != expected)) {
      return std::nullopt;
    }
    expected = parts;
    expected.back() = std::to_string(number + 1);
    places.push_back(i);
  }
  return places.size() == 4 || places.size() == 8 ? std::optional(places) : std::nullopt;
}

}  // namespace

std::vector<std::string> header_names(std::string_view line) {
  std::string plain(line);
  std::erase(plain, '"');
  std::vector<std::string> names;
  if (plain.find_first_of(",;") != std::string::npos) {
    for (std::size_t at = 0; at <= plain.size();) {
      const std::size_t end = std::min(plain.find_first_of(",;", at), plain.size());
      names.emplace_back(trim(std::string_view(plain).substr(at, end - at)));
      at = end + 1;
    }
    while (!names.empty() && names.back().empty()) {
      names.pop_back();
    }
    return names;
  }
  for (const std::string_view word :
       split(plain, plain.find('\t') == std::string::npos ? " " : "\t")) {
    const bool is_unit = (word.starts_with('[') && word.ends_with(']')) ||
                         (word.starts_with('(') && word.ends_with(')'));
    if (is_unit && !names.empty()) {
      names.back() += word;
    } else {
      names.emplace_back(word);
    }
  }
  return names;
}

bool names_an_axis(std::string_view word) {
  return !point_name(word).value_or(PointName()).axis.empty();
}

bool names_a_point(std::string_view word) {
  const std::optional<PointName> name = point_name(word);
  return name && !parse_number(word) && !(name->axis.empty() && name->view.empty());
}

MatchColumns find_match_columns(const std::vector<std::string>& names) {
  if (names.size() > kMaxMatchColumns) {
    return {.obstacle = fmt::format("it is over the limit of {} columns", kMaxMatchColumns)};
  }
  if (std::optional<Places> places = numbered_places(names)) {
    return {.at = *std::move(places), .are_numbered = true};
  }
  PointNames points;
  std::ranges::transform(names, std::back_inserter(points), point_name);
  std::vector<Places> readings = readings_of(points);
  const Places across = places_of(points, kAcrossWords, "");
  const Places down = places_of(points, kDownWords, "");
  if (readings.empty() && across.size() == 2 && down.size() == 2) {
    readings.push_back({across[0], down[0], across[1], down[1]});
  }
  if (readings.size() != 1) {
    return {.obstacle = readings.empty() ? "it does not say which columns hold the two points"
                                         : "it names more than two points"};
  }
  Places at = readings[0];
  const Places affinity = affinity_places(names);
  if (affinity.size() == 1) {
    return {.obstacle = "it does not name each of the affinity's four entries once"};
  }
  bool has_attribute = false;
  for (std::size_t i = 0; i < names.size(); ++i) {
    has_attribute = has_attribute || (std::ranges::count(at, i) == 0 && is_attribute(names[i]));
  }
  if (affinity.empty() && names.size() == 8 && !has_attribute) {
    return {.obstacle = "it does not say whether the four other columns are an affinity"};
  }
  DepthColumns depth;
  if (std::string obstacle =
          find_depth_columns(names, points[at[0]].value_or(PointName()).view, depth);
      !obstacle.empty()) {
    return {.obstacle = std::move(obstacle)};
  }
  at.insert(at.end(), affinity.begin(), affinity.end());
  return {.at = std::move(at), .depth = depth};
}

}  // namespace oneac::detail
