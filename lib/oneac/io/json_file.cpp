#include <oneac/io/json_file.hpp>

#include <oneac/io/error.hpp>
#include <oneac/io/files.hpp>
#include <oneac/io/text.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <sstream>
#include <vector>

namespace oneac {
namespace {

void blank_hash_comments(std::string& text) {
  for (std::size_t start = 0; start < text.size();) {
    const std::size_t end = std::min(text.find('\n', start), text.size());
    if (trim(std::string_view(text).substr(start, end - start)).starts_with('#')) {
      text.replace(start, end - start, end - start, ' ');
    }
    start = end + 1;
  }
}

/// Follows the parser through the text, to know the line and pointer of what it has just read.
class JsonTracker {
 public:
  JsonTracker(const std::string& text, const std::string& name,
              std::map<std::string, std::size_t>& lines)
      : text_(text), stream_(text), name_(name), lines_(lines) {}

  std::istream& stream() { return stream_; }

  [[noreturn]] void fail(std::string_view cause) {
    throw InputError(fmt::format("{}:{}: {}", name_, line(), cause));
  }

  void hear(Json::parse_event_t event, const Json& parsed) {
    using Event = Json::parse_event_t;
    if (event == Event::key) {
      levels_.back().key = parsed.get<std::string>();
      if (!record()) {
        fail(fmt::format("the key {} appears twice. Remove one", quote(levels_.back().key)));
      }
    } else if (event == Event::object_end || event == Event::array_end) {
      levels_.pop_back();
    } else {
      if (!levels_.empty() && levels_.back().is_array) {
        levels_.back().key = std::to_string(levels_.back().items);
        record();
      }
      if (event != Event::value) {
        levels_.push_back({.is_array = event == Event::array_start});
      }
      if (levels_.size() > kMaxJsonDepth) {
        fail(fmt::format("nested deeper than the limit of {} levels", kMaxJsonDepth));
      }
    }
  }

 private:
  struct Level {
    bool is_array = false;
    std::size_t items = 0;
    std::string key{};
  };

  std::size_t line() {
    const auto at =
        static_cast<std::size_t>(stream_.rdbuf()->pubseekoff(0, std::ios::cur, std::ios::in));
    for (; counted_ + 1 < at; ++counted_) {
      line_ += text_[counted_] == '\n' ? 1U : 0U;
    }
    return line_;
  }

  bool record() {
    // Far above a report's. The parser's time is quadratic in the size of one list or object.
    constexpr std::size_t kMaxItems = 20'000;
    constexpr std::size_t kMaxKeyBytes = std::size_t{32} << 20U;
    Json::json_pointer pointer;
    for (const Level& level : levels_) {
      pointer /= level.key;
    }
    std::string text = pointer.to_string();
    key_bytes_ += 16 + text.size();
    if (++levels_.back().items > kMaxItems || key_bytes_ > kMaxKeyBytes) {
      fail(fmt::format("over the limit of {} items in a list or object, or {} MB of keys in all",
                       kMaxItems, kMaxKeyBytes >> 20U));
    }
    return lines_.emplace(std::move(text), line()).second;
  }

  const std::string& text_;
  std::istringstream stream_;
  const std::string& name_;
  std::map<std::string, std::size_t>& lines_;
  std::vector<Level> levels_;
  std::size_t key_bytes_ = 0;
  std::size_t counted_ = 0;
  std::size_t line_ = 1;
};

}  // namespace

JsonFile::JsonFile(const std::filesystem::path& path)
    : JsonFile(read_file(path, kMaxJsonBytes), path.string()) {}

JsonFile::JsonFile(std::string bytes, std::string name) : name_(std::move(name)) {
  std::string text = decode_text(std::move(bytes), name_);
  blank_hash_comments(text);
  JsonTracker tracker(text, name_, lines_);
  try {
    root_ = Json::parse(
        tracker.stream(),
        [&tracker](int /*depth*/, Json::parse_event_t event, const Json& parsed) {
          tracker.hear(event, parsed);
          return true;
        },
        true, true);
  } catch (const Json::exception& error) {
    // The library's message opens with its own error code and position.
    const std::string_view message = error.what();
    const std::size_t cause = std::min(message.find(" - "), message.size());
    tracker.fail(
        fmt::format("not valid JSON: {:.200}",
                    message.substr(cause < message.size() ? cause + 3 : message.find(' ') + 1)));
  }
}

std::string JsonFile::place(Json::json_pointer pointer) const {
  for (; !pointer.empty(); pointer.pop_back()) {
    if (const auto found = lines_.find(pointer.to_string()); found != lines_.end()) {
      return fmt::format("{}:{}", name_, found->second);
    }
  }
  return name_ + ":1";
}

}  // namespace oneac
