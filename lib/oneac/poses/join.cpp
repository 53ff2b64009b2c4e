#include <oneac/poses/join.hpp>

#include <oneac/io/error.hpp>
#include <oneac/io/text.hpp>
#include <oneac/poses/interpolation.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <numeric>

namespace oneac::detail {
namespace {

using RowsByFrame = std::map<int, PoseRow>;

/// By each name's last `parts` folders and file, its place. Nothing for an ending that two have.
std::map<std::string, std::optional<std::size_t>> by_ending(std::span<const std::string> names,
                                                            std::size_t parts, bool has_extension) {
  std::map<std::string, std::optional<std::size_t>> places;
  for (std::size_t i = 0; i < names.size(); ++i) {
    std::vector<std::string_view> all = split(names[i], "/\\");
    std::erase(all, ".");
    if (const std::size_t dot = all.empty() ? 0 : all.back().rfind('.');
        !has_extension && dot > 0 && dot != std::string_view::npos &&
        !parse_number(all.back().substr(dot + 1))) {
      all.back() = all.back().substr(0, dot);
    }
    const auto [at, is_new] = places.emplace(
        fmt::format("{}", fmt::join(std::span(all).last(std::min(parts, all.size())), "/")), i);
    at->second = is_new ? at->second : std::nullopt;
  }
  return places;
}

RowsByFrame join_by_name(const PoseFile& file, const FrameSet& frames) {
  std::vector<std::string> names;
  for (const auto& [frame, image] : frames.images) {
    names.push_back(file.images.empty() ? "" : image.string());
  }
  const std::map<std::size_t, std::size_t> named = pair_by_name(names, file.images);
  const bool uses_name_numbers = file.key == PoseFile::Key::frame && frames.has_other_numbers &&
                                 file.rows.back().frame >= std::ssize(frames.images);
  RowsByFrame rows;
  std::size_t place = 0;
  for (const auto& [frame, image] : frames.images) {
    const double number = number_in_name(image.filename().string()).value_or(-1.0);
    const auto row = std::ranges::lower_bound(file.rows, number, {}, &PoseRow::frame);
    if (const auto same = named.find(place++); same != named.end()) {
      rows.emplace(frame, file.rows.at(same->second));
    } else if (uses_name_numbers && row != file.rows.end() && row->frame == number) {
      rows.emplace(frame, *row);
    }
  }
  return rows;
}

RowsByFrame join_by_time(const PoseFile& file, const FrameSet& frames, const JoinRules& rules,
                         std::vector<std::string>& warnings) {
  using enum JoinRules::Interpolation;
  if (frames.clock.times.empty()) {
    throw InputError(fmt::format(
        "{}: its poses are keyed by time, but {}. If they are frame numbers, give {} frames",
        file.name, frames.clock_fault, rules.format_option));
  }
  if (!frames.clock_fault.empty()) {
    throw InputError(frames.clock_fault);
  }
  // Rows that are denser than the frames have a clock of their own, as an IMU's do.
  constexpr double kDenser = 0.75;
  const bool is_denser =
      median_step(in_likely_seconds(times_of(file))) < kDenser * median_step(frames.clock.times);
  if (rules.interpolation > if_denser || (rules.interpolation == if_denser && is_denser)) {
    return poses_at_frames(file, frames.clock, rules.pairing, rules.interpolation == always,
                           warnings);
  }
  const Timeline own = timeline_of(file, rules.format_option);
  RowsByFrame rows;
  for (const auto& [first, second] :
       rules.is_reference ? pair_by_time(own, frames.clock, rules.pairing, warnings)
                          : pair_by_time(frames.clock, own, rules.pairing, warnings)) {
    rows.emplace(static_cast<int>(rules.is_reference ? second : first),
                 file.rows[rules.is_reference ? first : second]);
  }
  return rows;
}

RowsByFrame join_by_number(const PoseFile& file, const FrameSet& frames) {
  // Many tools count rows from 1, which would shift every pose by a frame.
  if (file.rows.front().frame == 1 && file.rows.back().frame == frames.length) {
    throw InputError(
        fmt::format("{}: numbers its poses 1 to {}, but the frames are 0 to {}. Count them from 0",
                    file.name, frames.length, frames.length - 1));
  }
  RowsByFrame rows;
  for (const PoseRow& row : file.rows) {
    rows.emplace_hint(rows.end(), row.frame, row);
  }
  return rows;
}

/// In the order of their names, one camera's images would all come before the other's.
void refuse_rig(const PoseFile& file) {
  std::map<double, const std::string*> numbered;
  for (const std::string& image : file.images) {
    if (const std::optional<double> number = number_in_name(image);
        number && !numbered.emplace(*number, &image).second) {
      throw InputError(fmt::format(
          "{}: its images {} and {} have one number, and no name tells which frames they are. Keep "
          "one camera's images, or pair it with images or poses of the same names",
          file.name, quote(*numbered.at(*number)), quote(image)));
    }
  }
}

RowsByFrame join_in_order(const PoseFile& file, const FrameSet& frames,
                          std::vector<std::string>& warnings) {
  refuse_rig(file);
  const std::size_t count = row_count(file);
  const auto fitting = std::ranges::find(frames.row_frames, count,
                                         [](const RowFrames& l) { return l.frames.size(); });
  if (fitting == frames.row_frames.end()) {
    throw InputError(
        fmt::format("{}: has {} poses, but {}, so it is unclear which belong together. {}",
                    file.name, count, frames.count, frames.count_advice));
  }
  if (fitting->is_guess) {
    warnings.push_back(fmt::format("{}: its {} rows are taken as the frames from {} to {}",
                                   file.name, count, fitting->frames.front(),
                                   fitting->frames.back()));
  }
  RowsByFrame rows;
  for (std::size_t i = 0; i < file.rows.size(); ++i) {
    const std::size_t place =
        file.rows_without_pose > 0 ? static_cast<std::size_t>(file.rows[i].frame) : i;
    rows.emplace_hint(rows.end(), fitting->frames.at(place), file.rows[i]);
  }
  return rows;
}

}  // namespace

std::vector<int> frames_from(int first, std::size_t count) {
  std::vector<int> frames(count);
  std::iota(frames.begin(), frames.end(), first);
  return frames;
}

RowsByFrame join_to_frames(const PoseFile& file, const FrameSet& frames, const JoinRules& rules,
                           std::vector<std::string>& warnings) {
  if (rules.is_body && !rules.body_from_camera) {
    throw InputError(fmt::format(
        "{}: holds the body's poses, and the calibration does not say where the camera is on it. "
        "Give --calib a file with T_BS or T_cam_imu",
        file.name));
  }
  RowsByFrame rows = join_by_name(file, frames);
  if (rows.empty()) {
    rows = file.key == PoseFile::Key::time    ? join_by_time(file, frames, rules, warnings)
           : file.key == PoseFile::Key::frame ? join_by_number(file, frames)
                                              : join_in_order(file, frames, warnings);
  }
  for (auto& [frame, row] : rows) {
    if (rules.is_body) {
      row.world_from_camera = row.world_from_camera * *rules.body_from_camera;
      row.world_axes = row.world_from_camera.rotation;
    }
  }
  return rows;
}

std::map<std::size_t, std::size_t> pair_by_name(std::span<const std::string> names,
                                                std::span<const std::string> others) {
  constexpr std::array<std::size_t, 5> kParts{1000, 4, 3, 2, 1};
  std::map<std::size_t, std::size_t> best;
  for (std::size_t way = 0;
       way < 2 * kParts.size() && best.size() < std::min(names.size(), others.size()); ++way) {
    const auto theirs = by_ending(others, kParts[way / 2], way % 2 == 0);
    std::map<std::size_t, std::size_t> pairs;
    for (const auto& [ending, place] : by_ending(names, kParts[way / 2], way % 2 == 0)) {
      if (const auto same = theirs.find(ending); place && same != theirs.end() && same->second) {
        pairs.emplace(*place, same->second.value_or(0));
      }
    }
    best = pairs.size() > best.size() ? pairs : best;
  }
  return best;
}

std::map<int, Pose> poses_of(const RowsByFrame& rows) {
  std::map<int, Pose> poses;
  for (const auto& [frame, row] : rows) {
    poses.emplace_hint(poses.end(), frame, row.world_from_camera);
  }
  return poses;
}

}  // namespace oneac::detail
