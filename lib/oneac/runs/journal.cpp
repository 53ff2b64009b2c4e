#include <oneac/runs/journal.hpp>

#include <oneac/io/json.hpp>

#include <fmt/format.h>
#include <sys/stat.h>

#include <cerrno>
#include <system_error>

namespace oneac {
namespace fs = std::filesystem;
namespace {

constexpr std::size_t kChecksumDigits = 32;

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
  return Json::array({std::move(results), outcome.estimate_us, outcome.fault_message,
                      or_null(outcome.affinity_residual.measured),
                      or_null(outcome.affinity_residual.identity)})
      .dump(-1, ' ', false, Json::error_handler_t::replace);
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
  std::string text = fmt::format("{} {} {};", kFrontEndRevision, plan.hash, settings);
  for (const PlannedPair& pair : plan.pairs) {
    const PairSource source = plan.source(pair);
    text += fmt::format("{} {} {}", pair.sequence, pair.frame,
                        source.file.empty() ? file_stamp(source.first) + file_stamp(source.second)
                                            : file_stamp(source.file));
  }
  return content_hash(text);
}

}  // namespace oneac
