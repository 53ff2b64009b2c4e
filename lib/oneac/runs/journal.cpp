#include <oneac/runs/journal.hpp>

#include <oneac/evaluation/depth_identity.hpp>
#include <oneac/io/json.hpp>
#include <oneac/pipeline/libraries.hpp>

#include <fmt/format.h>
#include <sys/stat.h>

#include <algorithm>
#include <cerrno>
#include <system_error>

namespace oneac {
namespace fs = std::filesystem;
namespace {

constexpr std::size_t kChecksumDigits = 32;

/// For each method, a step and its error under each seed.
Json encode_metres(const PairOutcome& outcome) {
  Json methods = Json::array();
  for (const PairResult& r : outcome.results) {
    Json& numbers =
        methods.emplace_back(Json::array({or_null(r.step_m), or_null(r.translation_m)}));
    for (const detail::SeedResult& seed : r.later_seeds) {
      numbers.insert(numbers.end(), {or_null(seed.step_m), or_null(seed.translation_m)});
    }
  }
  return methods;
}

void decode_metres(const Json& methods, PairOutcome& outcome) {
  for (std::size_t m = 0; m < outcome.results.size(); ++m) {
    std::size_t next = 0;
    const auto read = [&](auto& result) {
      result.step_m = optional_from<double>(methods.at(m).at(next++));
      result.translation_m = optional_from<double>(methods.at(m).at(next++));
    };
    read(outcome.results[m]);
    std::ranges::for_each(outcome.results[m].later_seeds, read);
  }
}

std::string encode_outcome(const PairOutcome& outcome) {
  Json results = Json::array();
  for (const PairResult& r : outcome.results) {
    results.push_back({r.frame, r.status, or_null(r.correspondences), or_null(r.inliers),
                       or_null(r.quaternion), or_null(r.translation), or_null(r.focal_px)});
    for (const std::optional<double>& error : r.errors) {
      results.back().push_back(or_null(error));
    }
    results.back().insert(
        results.back().end(),
        {or_null(r.rotation_sigma_deg), or_null(r.translation_sigma_deg), or_null(r.iterations)});
    for (const detail::SeedResult& seed : r.later_seeds) {
      results.back().push_back({seed.status, or_null(seed.inliers), or_null(seed.iterations),
                                or_null(seed.errors[0]), or_null(seed.errors[1]),
                                or_null(seed.errors[2]), or_null(seed.errors[3])});
    }
  }
  Json line = Json::array({std::move(results), outcome.estimate_us, outcome.fault_message,
                           or_null(outcome.affinity_residual.measured),
                           or_null(outcome.affinity_residual.identity)});
  const auto has_step = [](const auto& result) { return result.step_m.has_value(); };
  if (!outcome.depth_fault.empty() ||
      std::ranges::any_of(outcome.results, [&](const PairResult& r) {
        return has_step(r) || std::ranges::any_of(r.later_seeds, has_step);
      })) {
    line.push_back(encode_metres(outcome));
    line.push_back(outcome.depth_fault);
  }
  return line.dump(-1, ' ', false, Json::error_handler_t::replace);
}

Errors errors_from(const Json& list, std::size_t first) {
  return {optional_from<double>(list.at(first)), optional_from<double>(list.at(first + 1)),
          optional_from<double>(list.at(first + 2)), optional_from<double>(list.at(first + 3))};
}

PairOutcome decode_outcome(std::string_view text) {
  constexpr std::size_t kFirstSeed = 14;
  const Json json = Json::parse(text);
  PairOutcome outcome{.estimate_us = json.at(1), .fault_message = json.at(2)};
  if (json.size() > 3) {
    outcome.affinity_residual = {optional_from<double>(json.at(3)),
                                 optional_from<double>(json.at(4))};
  }
  for (Json r : json.at(0)) {
    while (r.size() < kFirstSeed) {  // Earlier releases wrote fewer fields.
      r.emplace_back();
    }
    PairResult& result = outcome.results.emplace_back(
        PairResult{.frame = r.at(0),
                   .status = r.at(1),
                   .correspondences = optional_from<int>(r.at(2)),
                   .inliers = optional_from<int>(r.at(3)),
                   .errors = errors_from(r, 7),
                   .quaternion = optional_from<std::array<double, 4>>(r.at(4)),
                   .translation = optional_from<std::array<double, 3>>(r.at(5)),
                   .focal_px = optional_from<double>(r.at(6)),
                   .rotation_sigma_deg = optional_from<double>(r.at(11)),
                   .translation_sigma_deg = optional_from<double>(r.at(12)),
                   .iterations = optional_from<int>(r.at(13))});
    for (std::size_t i = kFirstSeed; i < r.size(); ++i) {
      const Json& seed = r.at(i);
      result.later_seeds.push_back({seed.at(0), optional_from<int>(seed.at(1)),
                                    optional_from<int>(seed.at(2)), errors_from(seed, 3)});
    }
  }
  if (json.size() > 5) {
    decode_metres(json.at(5), outcome);
    outcome.depth_fault = json.at(6);
  }
  return outcome;
}

std::string file_stamp(const fs::path& path) {
  struct stat status {};
  ::stat(path.c_str(), &status);
  return fmt::format("{} {} {} {};", status.st_size, status.st_mtim.tv_sec, status.st_mtim.tv_nsec,
                     status.st_mode);
}

}  // namespace

Journal::Journal(fs::path path, const std::string& fingerprint) : path_(std::move(path)) {
  const std::string header = "oneac-journal 1 " + fingerprint;
  std::ifstream before(path_, std::ios::binary);
  std::string line;
  const auto read_whole_line = [&] { return std::getline(before, line) && !before.eof(); };
  if (!read_whole_line() || line != header) {
    file_.open(path_, std::ios::binary | std::ios::trunc);
    write_line(header);
    return;
  }
  std::uintmax_t sound_bytes = line.size() + 1;
  // The checksum covers the line's place too, so a lost line cannot shift the later ones.
  while (
      read_whole_line() && line.size() > kChecksumDigits &&
      line.starts_with(content_hash(fmt::format("{} {}", count_, line.substr(kChecksumDigits))))) {
    earlier_.push_back(decode_outcome(std::string_view(line).substr(kChecksumDigits)));
    sound_bytes += line.size() + 1;
    ++count_;
  }
  fs::resize_file(path_, sound_bytes);
  file_.open(path_, std::ios::binary | std::ios::app);
}

void Journal::write_line(const std::string& line) {
  if (!(file_ << line << '\n' << std::flush)) {
    throw std::system_error(errno, std::generic_category(), path_.string() + ": cannot write");
  }
}

void Journal::append(const PairOutcome& outcome) {
  const std::string text = encode_outcome(outcome);
  write_line(content_hash(fmt::format("{} {}", count_++, text)) + text);
}

void Journal::remove() {
  file_.close();
  fs::remove(path_);
}

std::string fingerprint(const Plan& plan, std::string_view settings) {
  std::string text = fmt::format("{} {} {} {};", kFrontEndRevision, detail::library_versions(),
                                 plan.hash, settings);
  for (const PlannedPair& pair : plan.pairs) {
    const PairSource source = plan.source(pair);
    text += fmt::format("{} {} {}", pair.sequence, pair.frame,
                        source.file.empty() ? file_stamp(source.first) + file_stamp(source.second)
                                            : file_stamp(source.file));
    if (source.depth) {
      text += file_stamp(detail::partner_file(plan.sequences[pair.sequence].sequence, pair.frame));
    }
  }
  return content_hash(text);
}

}  // namespace oneac
