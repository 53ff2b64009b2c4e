#include "command.hpp"
#include "console.hpp"

#include <oneac/render/sample.hpp>

#include <fmt/format.h>

namespace cli {
namespace {

void render_sample(const Arguments& arguments) {
  const auto route =
      static_cast<oneac::Route>(arguments.choice("route", oneac::kRouteNames).value_or(0));
  const int frames =
      arguments.count("length", 2, 100'000).value_or(route == oneac::Route::street ? 100 : 360);
  const std::optional<double> field_of_view_deg = arguments.count("fov", 20, 140);
  const bool quiet = arguments.flag("quiet");
  Progress progress("frames", static_cast<std::size_t>(frames), quiet);
  oneac::write_route(
      arguments.operands[0],
      {route, frames, field_of_view_deg, arguments.flag("stereo"), arguments.flag("depth")},
      read_threads(arguments), [&progress] { progress.advance(); });
  if (!quiet) {
    note(fmt::format("sample: {}", arguments.operands[0]));
  }
}

}  // namespace

Command sample_command() {
  return {
      "sample",
      "Render a street drive in KITTI's layout, with exact ground truth",
      "kitti-eval sample street && kitti-eval street",
      {{"DIR", "Where to write sequences/sample and poses/sample.txt"}},
      run_options(
          {"threads", "quiet"},
          {{"length", Option::Kind::text, "N",
            "Frames to render (default: 100; 360 on other routes)"},
           {"route", Option::Kind::text, "street|block|look-alike",
            "A block is driven around; look-alike streets never return (default: street)"},
           {"fov", Option::Kind::text, "DEGREES",
            "The field of view across the image (default: 82)"},
           {"stereo", Option::Kind::flag, "", "Also render a second camera, for --depth stereo"},
           {"depth", Option::Kind::flag, "", "Also write exact depth maps, for --depth sensor"}}),
      render_sample};
}

}  // namespace cli
