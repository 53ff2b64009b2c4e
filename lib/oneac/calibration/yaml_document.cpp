#include <oneac/calibration/document.hpp>

#include <oneac/io/text.hpp>

#include <fmt/format.h>
#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/exceptions.h>
#include <yaml-cpp/parser.h>

#include <algorithm>
#include <charconv>
#include <map>
#include <sstream>

namespace oneac::calib {
namespace {

constexpr std::string_view kKeyLetters =
    "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_.";

/// Puts the space in `key:value`, and turns `key = value` into that, where a key may start.
void space_keys(std::string_view line, std::string& out) {
  bool may_start_key = true;
  bool is_quoted = false;
  for (std::size_t at = 0; at < line.size();) {
    const std::size_t end = std::min(line.find_first_not_of(kKeyLetters, at), line.size());
    if (end == at) {
      const char letter = line[at++];
      is_quoted = is_quoted != (letter == '"');
      may_start_key =
          letter == '{' || letter == ',' || (may_start_key && (letter == ' ' || letter == '-'));
      out += letter;
      continue;
    }
    out += line.substr(at, end - at);
    at = end;
    const std::size_t next = line.find_first_not_of(' ', end);
    if (may_start_key && !is_quoted && next != std::string_view::npos &&
        (line[next] == ':' || line[next] == '=')) {
      out += ": ";
      at = next + 1;
    }
    may_start_key = false;
  }
}

/// A tab stands for one level: the indentation of the first line that spaces indent.
std::string_view spaces_for_tab(std::string_view text) {
  constexpr std::size_t kMaxWidth = 8;
  const std::size_t at = text.find("\n ");
  const std::string_view start =
      at == std::string_view::npos ? "  " : text.substr(at + 1, kMaxWidth);
  return start.substr(0, start.find_first_not_of(' '));
}

/// Without tabs, and without the spaces and minus signs of web pages.
std::string plain_characters(std::string_view text) {
  const std::array<std::pair<std::string_view, std::string_view>, 5> changes{
      {{"\t", spaces_for_tab(text)},
       {"\u00a0", " "},
       {"\u2212", "-"},
       {"\u200b", ""},
       {"\ufeff", ""}}};
  std::string plain;
  while (!text.empty()) {
    const auto* const found = std::ranges::find_if(
        changes, [text](const auto& pair) { return text.starts_with(pair.first); });
    plain += found == changes.end() ? text.substr(0, 1) : found->second;
    text.remove_prefix(found == changes.end() ? 1 : found->first.size());
  }
  return plain;
}

/// The UTF-16 surrogate that an escape at the start of `text` stands for, or else 0.
unsigned escaped_surrogate(std::string_view text) {
  unsigned unit = 0;
  if (text.size() >= 6 && text.starts_with("\\u")) {
    std::from_chars(text.data() + 2, text.data() + 6, unit, 16);
  }
  return unit >= 0xD800 && unit <= 0xDFFF ? unit : 0;
}

/// JSON escapes a character beyond U+FFFF as two surrogates, which YAML forbids.
std::string without_surrogates(std::string_view text) {
  std::string out;
  while (!text.empty()) {
    const unsigned high = escaped_surrogate(text);
    std::size_t length = text.starts_with("\\\\") ? 2 : 1;
    if (high == 0) {
      out += text.substr(0, length);
    } else {
      const unsigned low = escaped_surrogate(text.substr(6));
      const bool is_pair = high < 0xDC00 && low >= 0xDC00;
      out += fmt::format("\\U{:08X}",
                         is_pair ? 0x10000 + ((high - 0xD800) << 10U) + low - 0xDC00 : 0xFFFD);
      length = is_pair ? 12 : 6;
    }
    text.remove_prefix(length);
  }
  return out;
}

/// Standard YAML from what OpenCV accepts, with every line in its place.
std::string standard_yaml(std::string_view text) {
  std::string out;
  std::istringstream lines(without_surrogates(plain_characters(text)));
  for (std::string line; std::getline(lines, line); out += '\n') {
    const std::string_view content = trim(line);
    if (content.starts_with('%') || content.starts_with("//")) {
      continue;
    }
    // NumPy prints no commas between rows.
    if (content.starts_with('[')) {
      const std::size_t last = out.find_last_not_of(" \n");
      if (last != std::string::npos && out[last] == ']') {
        out.insert(last + 1, ",");
      }
    }
    space_keys(line, out);
  }
  return out;
}

/// What a copy costs, in values.
std::size_t weight_of(const Entry& entry) {
  std::size_t weight = 1 + (entry.key.size() + entry.text.size()) / sizeof(Entry);
  for (const Entry& item : entry.items) {
    weight += weight_of(item);
  }
  return weight;
}

std::size_t depth_of(const Entry& entry) {
  std::size_t depth = 0;
  for (const Entry& item : entry.items) {
    depth = std::max(depth, 1 + depth_of(item));
  }
  return depth;
}

/// Replaces `<<: *other` by the keys of the other map that this one does not set.
void apply_merge_key(Entry& map) {
  const auto merge = std::ranges::find(map.items, "<<", &Entry::key);
  if (merge != map.items.end() && !merge->items.empty() && !merge->items[0].key.empty()) {
    const std::vector<Entry> other = std::move(merge->items);
    map.items.erase(merge);
    inherit(map, other);
  }
}

/// Builds the tree from the parser's events. Unlike YAML::Node, it can stop at a limit, and counts
/// what each alias expands to.
class TreeBuilder : public YAML::EventHandler {
 public:
  explicit TreeBuilder(const Request& request) : request_(request) {}

  [[nodiscard]] Entry take_document() { return std::move(document_); }

  void OnDocumentStart(const YAML::Mark& /*mark*/) override { anchors_.clear(); }
  void OnDocumentEnd() override {}
  void OnNull(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    add({.line = line_of(mark)}, anchor);
  }
  void OnScalar(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                const std::string& value) override {
    add({.line = line_of(mark), .text = value}, anchor);
  }
  void OnAlias(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    const auto found = anchors_.find(anchor);
    if (found == anchors_.end()) {
      request_.fail(line_of(mark), "an alias refers to what holds it. Write its value out");
    }
    values_ += weight_of(found->second);
    require_within_limits(open_.size() + depth_of(found->second), values_, line_of(mark), request_);
    add(found->second, YAML::NullAnchor);
  }
  void OnSequenceStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                       YAML::EmitterStyle::value /*style*/) override {
    open(mark, anchor, false);
  }
  void OnMapStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                  YAML::EmitterStyle::value /*style*/) override {
    open(mark, anchor, true);
  }
  void OnSequenceEnd() override { close(); }
  void OnMapEnd() override { close(); }

 private:
  struct Collection {
    Entry entry;
    YAML::anchor_t anchor = YAML::NullAnchor;
    bool is_map = false;
    std::optional<Entry> key{};  ///< Read, and waiting for its value.
  };

  static std::size_t line_of(const YAML::Mark& mark) {
    return static_cast<std::size_t>(mark.line) + 1;
  }

  void open(const YAML::Mark& mark, YAML::anchor_t anchor, bool is_map) {
    open_.push_back({{.line = line_of(mark)}, anchor, is_map});
    require_within_limits(open_.size(), values_, line_of(mark), request_);
  }

  void close() {
    Collection done = std::move(open_.back());
    open_.pop_back();
    require_unique_keys(done.entry, request_);
    apply_merge_key(done.entry);
    add(std::move(done.entry), done.anchor);
  }

  void add(Entry entry, YAML::anchor_t anchor) {
    values_ += anchor == YAML::NullAnchor ? 1 : weight_of(entry);
    require_within_limits(open_.size(), values_, entry.line, request_);
    if (anchor != YAML::NullAnchor) {
      anchors_[anchor] = entry;
    }
    if (open_.empty()) {
      document_ = std::move(entry);
      return;
    }
    Collection& parent = open_.back();
    if (parent.is_map && !parent.key) {
      parent.key = std::move(entry);
      return;
    }
    if (parent.key) {
      entry.key = std::move(parent.key->text);
      entry.line = parent.key->line;
      parent.key.reset();
    }
    parent.entry.items.push_back(std::move(entry));
  }

  const Request& request_;
  std::vector<Collection> open_;
  std::map<YAML::anchor_t, Entry> anchors_;
  std::size_t values_ = 0;
  Entry document_;
};

}  // namespace

Entry parse_yaml(std::string_view text, const Request& request) {
  // The scanner may queue a whole bracketed list before its first event.
  const auto marks = std::ranges::count_if(
      text, [](char c) { return std::string_view(",[]{}:?&*!\"'").find(c) != std::string::npos; });
  require_within_limits(0, static_cast<std::size_t>(marks), 0, request);

  std::istringstream stream(standard_yaml(text));
  TreeBuilder builder(request);
  Entry root{.line = 1};
  try {
    YAML::Parser parser(stream);
    // OpenCV appends to a file in further documents. A ROS topic repeats its message in them.
    // At a stray comma the parser gives empty documents without end.
    constexpr int kMaxDocuments = 100;
    for (int count = 0; find_item(root, "header") == nullptr; ++count) {
      if (!parser.HandleNextDocument(builder)) {
        break;
      }
      Entry document = builder.take_document();
      if (count == kMaxDocuments) {
        request.fail(document.line, fmt::format("a stray comma, or over {} YAML documents. Keep "
                                                "only the camera's keys",
                                                kMaxDocuments));
      }
      std::ranges::move(document.items, std::back_inserter(root.items));
    }
  } catch (const YAML::Exception& error) {
    request.fail(error.mark.is_null() ? 0 : static_cast<std::size_t>(error.mark.line) + 1,
                 fmt::format("not valid YAML or JSON: {}. Check the brackets and the indentation",
                             quote(error.msg)));
  }
  require_unique_keys(root, request);
  return root;
}

}  // namespace oneac::calib
