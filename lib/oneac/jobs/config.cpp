#include <oneac/jobs/config.hpp>

#include <oneac/io/files.hpp>
#include <oneac/io/json_file.hpp>
#include <oneac/io/text.hpp>
#include <oneac/jobs/options.hpp>
#include <oneac/report/parts.hpp>
#include <oneac/report/report_files.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

namespace oneac::jobs {
namespace {

using Pointer = Json::json_pointer;

constexpr int kConfigSchema = 1;

constexpr std::array<std::string_view, 10> kSweptOptions{
    "outliers",    "iterations", "gap",        "threshold", "vertical-sigma",
    "time-offset", "every",      "affinities", "features",  "protocol"};
constexpr std::size_t kMaxSweepValues = 32;
/// Each holds a lock on its folder, and a process may open only so many files.
constexpr std::size_t kMaxSweptRuns = 256;

bool has_run(const Config& config, const std::string& name) {
  return std::ranges::any_of(config.runs, [lower = to_lower(name)](const ConfiguredRun& run) {
    return to_lower(run.name) == lower || (run.sweep && to_lower(run.sweep->run) == lower);
  });
}

class ConfigReader {
 public:
  ConfigReader(std::string bytes, const std::filesystem::path& path)
      : file_(std::move(bytes), path.string()),
        folder_(path.parent_path()),
        options_(run_options()) {
    std::erase_if(options_, [](const Option& option) {
      return option.name == "out" || option.name == "check";
    });
    options_.push_back({"dataset", Option::Kind::path, "", ""});
  }

  [[nodiscard]] Config read() const {
    const Keys top =
        keys_of(Pointer(), {"schema", "description", "dataset", "out", "defaults", "runs"});
    if (top.contains("schema") && parse_count(scalar_text(top.at("schema"))) != kConfigSchema) {
      fail(top.at("schema"),
           fmt::format("this kitti-eval reads schema {}. Use a newer one", kConfigSchema));
    }
    Config config;
    Arguments defaults;
    add_options(top, defaults);
    if (top.contains("defaults")) {
      add_options(keys_of(top.at("defaults"), option_names({})), defaults);
    }
    if (top.contains("out")) {
      config.out = path_text(top.at("out"));
    }
    const Pointer runs_at = top.contains("runs") ? top.at("runs") : Pointer();
    const Json& runs = file_.root().at(runs_at);
    if (runs_at.empty() || !runs.is_structured() || runs.empty()) {
      fail(runs_at, R"(expected "runs": a list like [{"name": "first", "protocol": "paper"}])");
    }
    for (const auto& [key, value] : runs.items()) {
      add_run(runs_at / key, runs.is_object() ? key : "", defaults, config);
    }
    return config;
  }

 private:
  using Keys = std::map<std::string, Pointer>;

  [[noreturn]] void fail(const Pointer& at, std::string_view cause) const {
    throw InputError(fmt::format("{}: {}", file_.place(at), cause));
  }

  [[nodiscard]] std::vector<std::string> option_names(std::vector<std::string> names) const {
    for (const Option& option : options_) {
      names.emplace_back(option.name);
    }
    return names;
  }

  /// An object's keys in lower case, which must all be known.
  [[nodiscard]] Keys keys_of(const Pointer& at, const std::vector<std::string>& known) const {
    if (!file_.root().at(at).is_object()) {
      fail(at, "expected an object in braces");
    }
    Keys keys;
    for (const auto& [key, value] : file_.root().at(at).items()) {
      const std::string name = to_lower(key);
      if (std::ranges::count(known, name) == 0) {
        fail(at / key, fmt::format("unknown key {}.{} The keys here are {}", quote(key),
                                   suggestion(name, known), fmt::join(known, ", ")));
      }
      if (!keys.emplace(name, at / key).second) {
        fail(at / key, fmt::format("the key {} appears twice. Remove one", quote(name)));
      }
    }
    return keys;
  }

  [[nodiscard]] std::string scalar_text(const Pointer& at) const {
    const Json& value = file_.root().at(at);
    if (value.is_structured() || value.is_null()) {
      fail(at, fmt::format("expected text, a number, true or false, found {}", value.type_name()));
    }
    std::string text = value.is_string() ? value.get<std::string>() : value.dump();
    if (text.find('\0') != std::string::npos) {
      fail(at, "the text holds a zero byte");
    }
    return value.is_number() && text.ends_with(".0") ? text.substr(0, text.size() - 2) : text;
  }

  [[nodiscard]] std::string path_text(const Pointer& at) const {
    const std::string text = scalar_text(at);
    if (text.empty() || !file_.root().at(at).is_string()) {
      fail(at, "expected a path in quotes");
    }
    return (folder_ / text).string();
  }

  /// From "NAME=FILE", a list of those, or an object {"NAME": "FILE"}.
  [[nodiscard]] std::string named_text(const Pointer& at, bool is_path) const {
    const Json& value = file_.root().at(at);
    std::vector<std::string> items;
    for (const auto& [key, item] : value.items()) {
      const std::string text = value.is_object() ? key + "=" + scalar_text(at / key)
                                                 : scalar_text(value.is_array() ? at / key : at);
      const std::size_t equals = text.find('=');
      if (equals == std::string::npos || equals + 1 == text.size()) {
        fail(at, is_path ? R"(expected names and files, like {"mine": "mine.csv"})"
                         : R"(expected names and texts, like {"1ac-cs": "Ours"})");
      }
      items.push_back(is_path ? text.substr(0, equals + 1) +
                                    (folder_ / text.substr(equals + 1)).string()
                              : text);
    }
    return fmt::format("{}", fmt::join(items, "\n"));
  }

  [[nodiscard]] std::string option_text(const Option& option, const Pointer& at) const {
    if (option.is_named()) {
      return named_text(at, option.kind == Option::Kind::named_paths);
    }
    const Json& value = file_.root().at(at);
    const bool is_numbers = option.name == "calib" &&
                            (value.is_array() || scalar_text(at).find_first_not_of(
                                                     "0123456789+-.,eE ") == std::string::npos);
    if (option.kind == Option::Kind::path && !is_numbers &&
        !(option.name == "poses" && value == "none") &&
        !(option.name == "depth" && (value == "stereo" || value == "sensor")) &&
        !(option.name == "mask" && (value == "none" || value == "auto"))) {
      return path_text(at);
    }
    if ((option.kind != Option::Kind::list && !is_numbers) || !value.is_array()) {
      return scalar_text(at);
    }
    std::vector<std::string> items;
    for (std::size_t i = 0; i < value.size(); ++i) {
      items.push_back(scalar_text(at / i));
    }
    return fmt::format("{}", fmt::join(items, ","));
  }

  void add_options(const Keys& keys, Arguments& arguments) const {
    Arguments own;
    for (const Option& option : options_) {
      if (const auto key = keys.find(std::string(option.name)); key != keys.end()) {
        own.options[key->first] = {option_text(option, key->second),
                                   fmt::format("{}: {}", file_.place(key->second), key->first)};
      }
    }
    arguments.override_with(own);
  }

  void read_sweep(const Keys& keys, const ConfiguredRun& run, Config& config) const {
    const Pointer& at = keys.at("sweep");
    const Json& sweep = file_.root().at(at);
    if (!sweep.is_object() || sweep.size() != 1 || !sweep.front().is_array()) {
      fail(at,
           R"(a sweep is one option and a list of its values, like {"outliers": [0, 0.5, 0.9]})");
    }
    const Pointer list_at = at / sweep.begin().key();
    const std::string option = to_lower(sweep.begin().key());
    if (keys.contains(option)) {
      fail(keys.at(option),
           fmt::format("the run sweeps {} and sets it too. Remove one", quote(option)));
    }
    const std::string origin = fmt::format("{}: sweep", file_.place(list_at));
    std::vector<Arguments::Value> values;
    for (std::size_t i = 0; i < sweep.front().size(); ++i) {
      values.push_back({scalar_text(list_at / i), fmt::format("{} of {}", origin, option)});
    }
    add_sweep(run, option, origin, values, config);
  }

  void add_run(const Pointer& at, const std::string& key, const Arguments& defaults,
               Config& config) const {
    const Keys keys = keys_of(at, option_names({"name", "description", "sweep", "optional"}));
    const Pointer& name_at = keys.contains("name") ? keys.at("name") : at;
    ConfiguredRun run{keys.contains("name") ? scalar_text(name_at) : key, defaults};
    // The name becomes a folder beside the comparison's files.
    const std::string lower = to_lower(run.name);
    if (run.name.empty() || run.name.size() > 200 || run.name[0] == '.' || lower == "shards" ||
        lower == "run.json" || lower == "table.csv" || lower == detail::kPartsFolder ||
        std::ranges::count(kReportFiles, lower) > 0 ||
        std::ranges::any_of(run.name,
                            [](unsigned char c) { return c < ' ' || c == '/' || c == '\\'; })) {
      fail(name_at,
           fmt::format("a run needs a \"name\" that can be a folder's, with no slash and no "
                       "leading dot. Found {}",
                       quote(run.name)));
    }
    if (has_run(config, run.name)) {
      fail(name_at, fmt::format("two runs are called {}. Rename one", quote(run.name)));
    }
    add_options(keys, run.arguments);
    if (keys.contains("optional")) {
      const Json& value = file_.root().at(keys.at("optional"));
      if (!value.is_boolean()) {
        fail(keys.at("optional"), "expected true or false");
      }
      run.is_optional = value;
    }
    if (keys.contains("sweep")) {
      read_sweep(keys, run, config);
    } else {
      config.runs.push_back(std::move(run));
    }
  }

  JsonFile file_;
  std::filesystem::path folder_;
  std::vector<Option> options_;
};

}  // namespace

void add_sweep(const ConfiguredRun& run, const std::string& option, const std::string& origin,
               const std::vector<Arguments::Value>& values, Config& config) {
  const auto refuse = [&origin](const std::string& cause) {
    return InputError(fmt::format("{}: {}", origin, cause));
  };
  if (std::ranges::count(kSweptOptions, option) == 0) {
    const std::vector<std::string> names(kSweptOptions.begin(), kSweptOptions.end());
    throw refuse(fmt::format("{} cannot be swept.{} Choose from {}", quote(option),
                             suggestion(option, names), fmt::join(names, ", ")));
  }
  if (values.empty() || values.size() > kMaxSweepValues) {
    throw refuse(fmt::format("expected 1 to {} values, which is the limit, found {}",
                             kMaxSweepValues, values.size()));
  }
  if (config.runs.size() + values.size() > kMaxSweptRuns) {
    throw refuse(fmt::format("with it the batch has {} runs, and the limit is {}",
                             config.runs.size() + values.size(), kMaxSweptRuns));
  }
  for (const Arguments::Value& given : values) {
    // One spelling for each number, so that 0.50 and 0.5 are one point of one axis.
    const std::optional<double> number = parse_number(given.text);
    const std::string value = number ? fmt::format("{:.15g}", *number + 0.0) : to_lower(given.text);
    ConfiguredRun point{fmt::format("{}-{}-{}", run.name, option, value), run.arguments,
                        detail::SweepPoint{run.name, option, value}, run.is_optional};
    if (value.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789+-.") != std::string::npos) {
      throw refuse(fmt::format("{} is no value of {}", quote(given.text), option));
    }
    if (has_run(config, point.name)) {
      throw refuse(fmt::format("the value {} appears twice, or another run is called {}",
                               quote(value), quote(point.name)));
    }
    point.arguments.override_with({.options = {{option, {value, given.origin}}}});
    config.runs.push_back(std::move(point));
  }
}

Config parse_config(std::string bytes, const std::filesystem::path& path) {
  return ConfigReader(std::move(bytes), path).read();
}

Config read_config(const std::filesystem::path& path) {
  return parse_config(read_file(path, kMaxJsonBytes), path);
}

}  // namespace oneac::jobs
