#pragma once

#include <oneac/io/json.hpp>

#include <filesystem>
#include <map>

namespace oneac {

inline constexpr std::size_t kMaxJsonBytes = std::size_t{16} << 20U;
inline constexpr int kMaxJsonDepth = 32;

/// A JSON file that remembers the line of each key, for messages.
///
/// Takes the encodings of `decode_text`, and comments in `//`, `/* */` or on lines that start with
/// `#`. Bad syntax, a repeated key or deep nesting is an `InputError` with its line.
class JsonFile {
 public:
  explicit JsonFile(const std::filesystem::path& path);
  JsonFile(std::string bytes, std::string name);

  [[nodiscard]] const Json& root() const { return root_; }

  /// "name:line" of a value, or of the nearest one around it that has a line.
  [[nodiscard]] std::string place(Json::json_pointer pointer) const;

 private:
  std::string name_;
  std::map<std::string, std::size_t> lines_;
  Json root_;
};

}  // namespace oneac
