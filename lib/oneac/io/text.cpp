#include <oneac/io/text.hpp>

#include <oneac/io/error.hpp>
#include <oneac/io/file_kinds.hpp>

#include <fmt/format.h>
#include <iconv.h>

#include <algorithm>
#include <charconv>
#include <memory>

namespace oneac {
namespace {

using namespace std::string_view_literals;

/// The wide encoding that a byte-order mark declares, or that the zeros of ASCII text give away.
const char* wide_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xff\xfe\0\0"sv)) {
    return "UTF-32LE";
  }
  if (bytes.starts_with("\0\0\xfe\xff"sv)) {
    return "UTF-32BE";
  }
  const auto has_zeros_at = [bytes](std::size_t odd) {
    return bytes.size() >= 4 && bytes[odd] == 0 && bytes[odd + 2] == 0 && bytes[1 - odd] != 0;
  };
  if (bytes.starts_with("\xff\xfe"sv) || has_zeros_at(1)) {
    return "UTF-16LE";
  }
  return bytes.starts_with("\xfe\xff"sv) || has_zeros_at(0) ? "UTF-16BE" : nullptr;
}

std::string to_utf8(std::string& bytes, const char* encoding, std::string_view name) {
  const std::unique_ptr<void, int (*)(iconv_t)> converter(iconv_open("UTF-8", encoding),
                                                          &iconv_close);
  std::string text(bytes.size() / 2 * 3, '\0');
  char* from = bytes.data();
  char* to = text.data();
  std::size_t unread = bytes.size();
  std::size_t room = text.size();
  iconv(converter.get(), &from, &unread, &to, &room);
  text.resize(text.size() - room);
  if (unread != 0) {
    throw InputError(fmt::format("{}:{}: damaged {} text. Save the file again as UTF-8", name,
                                 1 + std::count(text.begin(), text.end(), '\n'), encoding));
  }
  return text;
}

void unify_line_ends(std::string& text) {
  std::size_t kept = 0;
  for (std::size_t at = 0; at < text.size(); ++at) {
    if (text[at] != '\r') {
      text[kept++] = text[at];
    } else if (at + 1 == text.size() || text[at + 1] != '\n') {
      text[kept++] = '\n';
    }
  }
  text.resize(kept);
}

}  // namespace

std::string decode_text(std::string bytes, std::string_view name) {
  if (const std::optional<std::string> kind = detail::other_format(bytes)) {
    throw InputError(fmt::format("{}: {}", name, *kind));
  }
  const char* encoding = wide_encoding(bytes);
  std::string text = encoding == nullptr ? std::move(bytes) : to_utf8(bytes, encoding, name);
  while (text.starts_with("\xef\xbb\xbf")) {
    text.erase(0, 3);
  }
  if (text.ends_with('\x1a')) {  // The end-of-file mark that DOS tools append.
    text.pop_back();
  }
  if (text.find('\r') != std::string::npos) {
    unify_line_ends(text);
  }
  if (const auto zero = std::find(text.begin(), text.end(), '\0'); zero != text.end()) {
    throw InputError(fmt::format("{}:{}: holds a zero byte, so it is damaged or not a text file",
                                 name, 1 + std::count(text.begin(), zero, '\n')));
  }
  return text;
}

std::string_view trim(std::string_view text) {
  constexpr std::string_view kSpace = " \t\n\v\f";
  const std::size_t first = text.find_first_not_of(kSpace);
  return first == std::string_view::npos
             ? std::string_view()
             : text.substr(first, text.find_last_not_of(kSpace) + 1 - first);
}

std::string to_lower(std::string_view text) {
  std::string lower(text);
  for (char& letter : lower) {
    if (letter >= 'A' && letter <= 'Z') {
      letter = static_cast<char>(letter - 'A' + 'a');
    }
  }
  return lower;
}

std::vector<std::string_view> split(std::string_view text, std::string_view separators) {
  std::vector<std::string_view> pieces;
  while (!text.empty()) {
    const std::size_t end = std::min(text.find_first_of(separators), text.size());
    if (const std::string_view piece = trim(text.substr(0, end)); !piece.empty()) {
      pieces.push_back(piece);
    }
    text.remove_prefix(std::min(end + 1, text.size()));
  }
  return pieces;
}

std::optional<double> parse_number(std::string_view text) {
  if (text.starts_with('+') && !text.starts_with("+-")) {
    text.remove_prefix(1);
  }
  double value = 0.0;
  const char* end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, value);
  return error == std::errc() && stop == end ? std::optional(value) : std::nullopt;
}

std::optional<int> parse_count(std::string_view text) {
  constexpr int kLimit = 1'000'000'000;
  int value = 0;
  const char* end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, value);
  const bool is_count = error == std::errc() && stop == end && text[0] != '-' && value < kLimit;
  return is_count ? std::optional(value) : std::nullopt;
}

std::optional<double> number_in_name(std::string_view name) {
  const std::string stem = std::filesystem::path(name).stem().string();
  std::string_view digits = std::string_view(stem).substr(stem.find_last_not_of("0123456789.") + 1);
  digits.remove_prefix(std::min(digits.find_first_not_of('.'), digits.size()));
  return parse_number(digits);
}

bool natural_less(const std::string& a, const std::string& b) {
  // With every run of digits padded to one length, the alphabet's order is the numbers' too.
  const auto padded = [](const std::string& name) {
    constexpr std::size_t kDigits = 24;
    std::string key;
    for (std::size_t at = 0; at < name.size();) {
      const std::size_t run = std::min(name.find_first_not_of("0123456789", at), name.size()) - at;
      key.append(run > 0 && run < kDigits ? kDigits - run : 0, '0');
      key.append(name, at, std::max<std::size_t>(run, 1));
      at += std::max<std::size_t>(run, 1);
    }
    return std::pair(to_lower(key), name);
  };
  return padded(a) < padded(b);
}

std::string quote(std::string_view text) {
  constexpr std::size_t kMaxShown = 40;
  std::string shown(text.substr(0, kMaxShown));
  std::replace_if(
      shown.begin(), shown.end(), [](unsigned char letter) { return letter < ' '; }, '?');
  return fmt::format("'{}{}'", shown, text.size() > kMaxShown ? "..." : "");
}

}  // namespace oneac
