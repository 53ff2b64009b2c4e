#pragma once

// What a format's reader has no use for must not describe the lens.

#include <oneac/calibration/document.hpp>

#include <set>

namespace oneac::calib {

/// Goes through all that `map` holds but the entries in `read`, and other cameras. Fails on the
/// numbers of a lens, and on a lens model other than that of `found`. Warns of the first key that
/// only may describe one.
void check_unread_keys(const Entry& map, const std::set<const Entry*>& read,
                       std::string_view format, const Calibration& found, const Request& request);

/// For formats of plain lines: warns of the first that starts with a name for distortion, and has
/// numbers other than 0. `known` has the plain names that the format explains, between bars.
void warn_of_lens_lines(const std::string& text, std::string_view known, const Request& request);

}  // namespace oneac::calib
