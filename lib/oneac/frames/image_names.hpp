#pragma once

// Which image is which frame, from the files' names or from a list of them.

#include <oneac/frames/image_folder.hpp>
#include <oneac/io/text_reader.hpp>

#include <filesystem>
#include <map>
#include <vector>

namespace oneac {

struct NumberedImages {
  std::map<int, std::filesystem::path> files{};
  std::vector<double> times{};  ///< By number, in the names' own unit. Empty if they are no times.
  bool is_renumbered = false;   ///< The numbers are places among the files present.
  std::size_t listed = 0;       ///< The frames in the list, if there is one.
  std::size_t holes =
      0;  ///< Those of them that are absent, between the first and the last present.
  bool has_clock_names = false;  ///< The times are seconds, from a calendar or a clock.
};

/// Names that count frames, as frame_0012.png does, keep their numbers. Names that are times, or
/// anything else, are numbered from 0 in time or natural order.
[[nodiscard]] NumberedImages number_images(std::vector<std::filesystem::path> files);

struct ListedFrame {
  double time = 0.0;
  std::string file{};
};

/// Rows of a time and a file's name, as in EuRoC's data.csv and TUM's rgb.txt, in time order. Where
/// a name is a date, that is the time, since a spreadsheet cannot have rounded it. Throws
/// `InputError`.
[[nodiscard]] std::vector<ListedFrame> parse_frame_list(TextReader reader);

/// Those of the list's frames that are among the files, numbered from 0.
[[nodiscard]] NumberedImages number_listed(const std::vector<ListedFrame>& list,
                                           const std::vector<std::filesystem::path>& files);

}  // namespace oneac
