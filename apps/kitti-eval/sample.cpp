#include "console.hpp"
#include "run_options.hpp"

#include <oneac/render/sample.hpp>

#include <fmt/format.h>

namespace cli {
namespace {

void render_sample(const Arguments& arguments) {
  const int frames = arguments.count("length", 2, 100'000).value_or(100);
  const bool quiet = arguments.flag("quiet");
  Progress progress("frames", static_cast<std::size_t>(frames), quiet);
  oneac::write_sample(arguments.operands[0], frames, read_threads(arguments),
                      [&progress] { progress.advance(); });
  if (!quiet) {
    note(fmt::format("sample: {}", arguments.operands[0]));
  }
}

}  // namespace

Command sample_command() {
  return {"sample",
          "Render a street drive in KITTI's layout, with exact ground truth",
          "kitti-eval sample street && kitti-eval street",
          {{"DIR", "Where to write sequences/sample and poses/sample.txt"}},
          run_options({"threads", "quiet"},
                      {{"length", Option::Kind::text, "N", "Frames to render (default: 100)"}}),
          render_sample};
}

}  // namespace cli
