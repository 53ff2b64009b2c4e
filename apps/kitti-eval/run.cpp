#include "command.hpp"
#include "console.hpp"

#include <oneac/jobs/run_job.hpp>

namespace cli {
namespace {

void run_once(const Arguments& arguments) {
  print(oneac::jobs::run(arguments, console()).tables);
}

}  // namespace

Command run_command() {
  return {
      "run",
      "Estimate every pair of frames, and write the paper's tables. The word run may be left out",
      "kitti-eval ~/kitti/dataset --sequences 07,09 --out runs/first",
      {kDatasetOperand},
      run_options(),
      run_once};
}

}  // namespace cli
