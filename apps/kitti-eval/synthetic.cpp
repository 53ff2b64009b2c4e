#include "command.hpp"
#include "console.hpp"

#include <oneac/jobs/synthetic_job.hpp>

namespace cli {
namespace {

void run_simulation(const Arguments& arguments) {
  print(run_synthetic(arguments, console()).tables);
}

}  // namespace

Command synthetic_command() {
  return {"synthetic",
          "Run the paper's simulation study, and draw its figures",
          "kitti-eval synthetic --out runs/synthetic",
          {},
          oneac::jobs::synthetic_options(),
          run_simulation};
}

}  // namespace cli
