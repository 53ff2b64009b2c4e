#include <oneac/calibration/document.hpp>

#include <oneac/io/text.hpp>

#include <fmt/format.h>
#include <pugixml.hpp>

#include <algorithm>

namespace oneac::calib {
namespace {

/// Turns elements into entries, in the order of the text.
class XmlWalk {
 public:
  XmlWalk(std::string_view text, const Request& request) : text_(text), request_(request) {}

  /// Offsets must not decrease.
  std::size_t line_at(std::ptrdiff_t offset) {
    for (; offset_ < std::min(offset, std::ssize(text_)); ++offset_) {
      line_ += text_[static_cast<std::size_t>(offset_)] == '\n' ? 1U : 0U;
    }
    return line_;
  }

  Entry convert(const pugi::xml_node& element, std::size_t depth) {
    // OpenCV names the items of a list "_".
    const std::string name = element.name();
    Entry entry{.key = name == "_" ? "" : name, .line = line_at(element.offset_debug())};
    require_within_limits(depth, ++values_, entry.line, request_);
    std::string content;
    for (const pugi::xml_node& child : element.children()) {
      if (child.type() == pugi::node_element) {
        entry.items.push_back(convert(child, depth + 1));
      } else {
        content.append(child.value()).append(" ");
      }
    }
    entry.text = trim(content);
    require_unique_keys(entry, request_);
    return entry;
  }

 private:
  std::string_view text_;
  const Request& request_;
  std::ptrdiff_t offset_ = 0;
  std::size_t line_ = 1;
  std::size_t values_ = 0;
};

}  // namespace

Entry parse_xml(std::string_view text, const Request& request) {
  XmlWalk walk(text, request);
  pugi::xml_document document;
  // The text is UTF-8 by now, whatever it declares.
  const pugi::xml_parse_result result =
      document.load_buffer(text.data(), text.size(), pugi::parse_default, pugi::encoding_utf8);
  if (!result) {
    request.fail(walk.line_at(result.offset),
                 fmt::format("not valid XML: {}. Check that the file is whole",
                             to_lower(result.description())));
  }
  // Other programs use the same element names with other conventions.
  const pugi::xml_node root = document.document_element();
  const pugi::xml_node stray =
      std::string_view(root.name()) == "opencv_storage" ? root.next_sibling() : root;
  if (!stray.empty()) {
    request.fail(walk.line_at(stray.offset_debug()),
                 fmt::format("expected one opencv_storage element, found {}. Export the "
                             "calibration in OpenCV's format",
                             quote(stray.name())));
  }
  return walk.convert(root, 1);
}

}  // namespace oneac::calib
