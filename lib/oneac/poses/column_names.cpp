#include <oneac/poses/column_names.hpp>

#include <oneac/io/text.hpp>
#include <oneac/poses/pose_format.hpp>

#include <algorithm>
#include <cctype>

namespace oneac::detail {
namespace {

using Kind = ColumnName::Kind;
using Words = std::vector<std::string_view>;

bool is_among(std::string_view word, std::string_view list) {
  return std::ranges::count(split(list, " "), word) > 0;
}

bool has_any(const Words& words, std::string_view list) {
  return std::ranges::any_of(words, [list](std::string_view w) { return is_among(w, list); });
}

constexpr std::string_view kPositionWords = "p t pos position trans translation loc location point";
constexpr std::string_view kQuaternionWords = "q o quat quaternion ori orientation rot rotation";
/// These say whose value it is, and not what it is.
constexpr std::string_view kNeutralWords =
    "field pose poses transform transforms transforms0 header msg world cam camera gt est";
constexpr std::string_view kOtherQuantities =
    "v vel velocity twist linear angular cov covariance var std sd sigma err error bias acc accel "
    "delta";

/// A name that ends in an axis, such as tx, q_RS_w or field.pose.position.x.
void read_component(Words words, ColumnName& name) {
  constexpr std::string_view kAxes = "xyzw";
  const auto is_axis = [](std::string_view word) { return is_among(word, "x y z w"); };
  if (words.size() == 2 && is_axis(words[0]) && !is_axis(words[1])) {
    std::swap(words[0], words[1]);  // x_pos
  }
  const std::size_t axis = kAxes.find(words.back().back());
  words.back().remove_suffix(1);
  std::erase(words, "");
  if (axis == std::string_view::npos || has_any(words, kOtherQuantities)) {
    return;
  }
  const auto is = [&words](std::string_view list) {
    return !words.empty() && (is_among(words.front(), list) || is_among(words.back(), list));
  };
  name.index = axis;
  if (is(kQuaternionWords) || (words.empty() && axis == 3)) {
    name.kind = Kind::quaternion;
  } else if (axis < 3 && (words.empty() || is(kPositionWords))) {
    name.kind = Kind::position;
  }
}

/// q0 to q4, or a matrix's entry such as r11 or T_03.
bool read_numbered(const Words& words, ColumnName& name) {
  std::string joined;
  std::ranges::for_each(words, [&joined](std::string_view word) { joined += word; });
  const std::optional<int> number = parse_count(std::string_view(joined).substr(1));
  if (number && joined[0] == 'q' && joined.size() == 2 && *number <= 4) {
    name.kind = Kind::numbered;
  } else if (number && is_among(joined.substr(0, 1), "r t m p") && joined.size() == 3) {
    name.kind = Kind::matrix;
  } else if (number && joined[0] == 't' && joined.size() == 2 && *number >= 1 && *number <= 3) {
    name.kind = Kind::position;
    name.index = static_cast<std::size_t>(*number - 1);
    return true;
  } else {
    return false;
  }
  name.index = static_cast<std::size_t>(*number);
  return true;
}

ColumnName read_name(std::string_view text) {
  ColumnName name{std::string(trim(text))};
  std::string plain = to_lower(text);
  if (const std::size_t bracket = plain.find_first_of("[("); bracket != std::string::npos) {
    const Words inside = split(std::string_view(plain).substr(bracket), "[]()");
    name.unit = inside.empty() ? "" : inside[0];
    plain.resize(bracket);
  }
  std::ranges::replace_if(
      plain, [](unsigned char letter) { return std::isalnum(letter) == 0; }, ' ');
  Words words = split(plain, " ");
  if (words.size() > 1 && is_among(words.back(), "s ms us ns m cm mm rad deg")) {
    name.unit = words.back();
    words.pop_back();
  }
  const bool is_in_header = has_any(words, "header");
  std::erase_if(words, [](std::string_view word) { return is_among(word, kNeutralWords); });
  if (words.empty() || read_numbered(words, name)) {
    return name;
  }
  if (is_among(words.back(), "nsec nsecs nanosec nanosecs")) {
    name.kind = Kind::nanoseconds;
  } else if (has_any(words, "time times timestamp timestamps stamp") ||
             (words.size() == 1 && is_among(words[0], "t ts sec secs seconds"))) {
    name.kind = is_in_header ? Kind::stamp : Kind::time;
  } else if (!is_in_header && words.size() <= 2 && is_among(words[0], "frame index idx id num")) {
    name.kind = Kind::frame;
  } else if (is_among(words.back(), "image img name file filename")) {
    name.kind = Kind::image;
  } else if (has_any(words, "roll pitch yaw rx ry rz") && !has_any(words, kOtherQuantities) &&
             !has_any(words, "rate")) {
    name.kind = Kind::angle;
    name.index = has_any(words, "roll rx") ? 0 : has_any(words, "pitch ry") ? 1 : 2;
  } else {
    read_component(words, name);
  }
  return name;
}

/// Empty cells count, since a data frame's index has no name.
std::vector<ColumnName> names_between(std::string_view line, std::string_view ends) {
  std::vector<ColumnName> names;
  for (std::size_t start = 0; start <= line.size();) {
    const std::size_t end = std::min(line.find_first_of(ends, start), line.size());
    names.push_back(read_name(line.substr(start, end - start)));
    start = end + 1;
  }
  while (!names.empty() && names.back().text.empty()) {
    names.pop_back();
  }
  return names;
}

/// A unit in brackets stays with the word before it.
std::vector<ColumnName> names_between_spaces(std::string_view line) {
  std::vector<std::string> words;
  bool is_in_brackets = false;
  for (const std::string_view word : split(line, " \t,;\"")) {
    if (!words.empty() && (is_in_brackets || word[0] == '[' || word[0] == '(')) {
      words.back().append(" ").append(word);
    } else {
      words.emplace_back(word);
    }
    const std::size_t bracket = word.find_last_of("[]()");
    is_in_brackets = bracket == std::string_view::npos
                         ? is_in_brackets
                         : word[bracket] == '[' || word[bracket] == '(';
  }
  std::vector<ColumnName> names;
  std::ranges::transform(words, std::back_inserter(names), read_name);
  return names;
}

}  // namespace

std::vector<std::vector<ColumnName>> readings_of_header(std::string_view line) {
  // "format: time x y z", and a list in brackets.
  if (const std::size_t colon = line.find(": "); colon < line.find_first_of(",;\t")) {
    line = trim(line.substr(colon + 1));
  }
  if (line.size() > 1 && (line[0] == '[' || line[0] == '(')) {
    line = line.substr(1, line.size() - 2);
  }
  return {names_between(line, ",;"), names_between(line, "\t"), names_between_spaces(line)};
}

}  // namespace oneac::detail
