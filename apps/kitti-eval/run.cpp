#include "console.hpp"
#include "job.hpp"
#include "run_options.hpp"

#include <oneac/report/report_files.hpp>

namespace cli {
namespace {

void run_once(const Arguments& arguments) {
  Job job(arguments, arguments.operands[0]);
  if (arguments.flag("check")) {
    job.describe();
    return;
  }
  job.claim(arguments.has("out") ? arguments.path("out") : oneac::make_dated_folder());
  const oneac::Report report = job.run();
  print(oneac::tables_text({&report, 1}));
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
