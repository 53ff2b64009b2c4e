#include "command.hpp"
#include "console.hpp"

#include <oneac/jobs/batch_job.hpp>

namespace cli {
namespace {

void run_config(const Arguments& arguments) {
  print(run_batch(oneac::jobs::read_config(arguments.operands[0]), arguments, console()).tables);
}

}  // namespace

Command batch_command() {
  std::vector<Option> options = run_options();
  options.insert(options.begin(), {"dataset", Option::Kind::path, "DIR", kDatasetOperand.help});
  return {"batch",
          "Do the named runs of a config file and compare them. Options here override the file",
          "kitti-eval batch configs/paper.json --dataset ~/kitti/dataset --out runs/paper",
          {{"CONFIG", "A JSON file with \"defaults\" and \"runs\", whose keys are these options"}},
          options,
          run_config};
}

}  // namespace cli
