// scripts/slurm.sh against mocks of sbatch and squeue. tests/system/slurm.sh has a real Slurm.

#include "support/program.hpp"

namespace oneac::test {
namespace {

using testing::EndsWith;

/// Numbers jobs from 1, and keeps each one's options and script. As the real one does, it takes an
/// array from the environment, lets the last --clusters win, and picks one of several clusters.
constexpr std::string_view kMockSbatch = R"sh(#!/usr/bin/env bash
[[ -z $REFUSE || " $* " != *" --job-name $REFUSE "* ]] || exit 1
id=$(($(ls jobs | wc -l) + 1)) cluster=local
mkdir jobs/$id
echo -n "${SBATCH_ARRAY_INX:+--array $SBATCH_ARRAY_INX }$*" >jobs/$id/options
cat >jobs/$id/script
export -p | grep SLURM_ >jobs/$id/environment
while (($#)); do
  [[ $1 != -M && $1 != --clusters ]] || cluster=${2%%,*}
  shift
done
echo $id >>queues/$cluster
[[ $cluster == local ]] && echo $id || echo "$id;$cluster"
)sh";

constexpr std::string_view kMockSqueue = R"sh(#!/usr/bin/env bash
[[ -z $DOWN ]] || exit 1
[[ -z $SQUEUE_PARTITION ]] || exit 0
cluster=local
while (($#)); do
  [[ $1 != --clusters ]] || { cluster=$2 && echo "CLUSTER: $2"; }
  shift
done
[[ ! -f queues/$cluster ]] || cat queues/$cluster
)sh";

class Slurm : public Program {
 protected:
  static constexpr const char* kRun = "run kitti --features tracked --method 1ac-cs";

  void SetUp() override {
    make_drive("sample", 3);
    write("mocks/sbatch", kMockSbatch);
    write("mocks/squeue", kMockSqueue);
    succeed("chmod +x mocks/*; mkdir jobs queues");
  }

  /// The command that submits two shards into `out`, with `variables` in its environment.
  /// It stops if a mock cannot run, since a real Slurm further along PATH would take its place.
  [[nodiscard]] static std::string submit(const std::string& options = "",
                                          const std::string& variables = "",
                                          const std::string& arguments = kRun) {
    return fmt::format(
        "[[ -x mocks/sbatch && -x mocks/squeue ]] || exit 99\n"
        "unset ${{!SBATCH_@}} ${{!SLURM_@}}\n"
        "PATH=$PWD/mocks:$PATH KITTI_EVAL=kitti-eval {} '{}/scripts/slurm.sh' --shards 2 "
        "--out out {} -- {}",
        variables, SOURCE_FOLDER, options, arguments);
  }

  [[nodiscard]] std::size_t jobs() const { return list_folder(path("jobs")).size(); }
  [[nodiscard]] std::string options_of(int job) const {
    return text(fmt::format("jobs/{}/options", job));
  }

  /// Runs a job as a node would: in the environment of its submission, and Slurm's `variables`.
  void run_job(int job, const std::string& variables = "") const {
    succeed(fmt::format("unset ${{!SLURM_@}}; . jobs/{0}/environment; {1} bash jobs/{0}/script",
                        job, variables));
  }

  void empty_the_queues() const { succeed("rm -f queues/*"); }
  void start_afresh() const { succeed("rm -rf out jobs/* queues/*"); }

  /// The value of the last --threads that a new submission gives its first shard, or nothing.
  [[nodiscard]] std::string threads_of(const std::string& command, const std::string& allotted,
                                       const fs::path& run = "") const {
    start_afresh();
    succeed(command);
    run_job(1, "SLURM_ARRAY_TASK_ID=0 " + allotted);
    const std::string line = json("out/shards/0" / run / "run.json").at("command");
    const std::size_t at = line.rfind("--threads");
    return at == std::string::npos ? "" : std::string(split(line.substr(at), " =").at(1));
  }
};

TEST_F(Slurm, OnlyUnfinishedShardsAreRedoneAndTheMergeIsTheWholeRun) {
  succeed(submit("--time=5"));
  EXPECT_THAT(options_of(1), AllOf(HasSubstr("--time=5"), EndsWith("--array 0,1")));
  EXPECT_THAT(options_of(2), AllOf(HasSubstr("--time=5"), EndsWith("afterany:1")));
  expect_refusal(submit(), {"not over", "scancel 1 2"});
  run_job(1, "SLURM_ARRAY_TASK_ID=0");
  empty_the_queues();
  succeed(submit());
  EXPECT_THAT(options_of(3), EndsWith("--array 1"));
  run_job(3, "SLURM_ARRAY_TASK_ID=1");
  run_job(4);
  empty_the_queues();
  succeed(fmt::format("kitti-eval {} --out whole", kRun));
  expect_same_reports("whole", "out");
  EXPECT_THAT(succeed(submit()).out, HasSubstr("Nothing is left"));
  EXPECT_EQ(jobs(), 4U);
}

TEST_F(Slurm, TheShardsOfExtractWriteOneFolderAndNeedNoMerge) {
  const std::string extract = submit("", "", "extract kitti --features tracked");
  succeed(extract);
  expect_refusal(extract, {"not over", "scancel 1\n"});
  run_job(1, "SLURM_ARRAY_TASK_ID=1");
  empty_the_queues();
  succeed(extract);
  EXPECT_THAT(options_of(2), EndsWith("--array 0"));
  run_job(2, "SLURM_ARRAY_TASK_ID=0");
  empty_the_queues();
  EXPECT_THAT(succeed(extract).out, HasSubstr("Nothing is left"));
  EXPECT_EQ(jobs(), 2U);
  succeed(R"(kitti-eval extract kitti --features tracked --out whole
             diff -r whole/sample out/sample
             kitti-eval kitti --correspondences out --out run)");
}

TEST_F(Slurm, ARefusedMergeIsAddedToTheArrayThatStillRuns) {
  for (int attempt = 0; attempt < 2; ++attempt) {
    const Outcome outcome = shell(submit("", "REFUSE=kitti-eval-merge"));
    EXPECT_EQ(outcome.status, 2);
    EXPECT_THAT(outcome.err, HasSubstr("same command again"));
  }
  expect_refusal(submit("", "", "run kitti"), {"holds another run"});
  expect_refusal(submit("-M east"), {"not over", "scancel 1\n"});
  succeed(submit());
  ASSERT_EQ(jobs(), 2U);
  EXPECT_THAT(options_of(2), AllOf(HasSubstr("kitti-eval-merge"), EndsWith("afterany:1")));
  expect_refusal(submit(), {"scancel 1 2"});
}

TEST_F(Slurm, ARefusedMergeWaitsForNoArrayThatIsOver) {
  EXPECT_EQ(shell(submit("", "REFUSE=kitti-eval-merge")).status, 2);
  run_job(1, "SLURM_ARRAY_TASK_ID=0");
  empty_the_queues();
  EXPECT_EQ(shell(submit("", "REFUSE=kitti-eval-merge")).status, 2);
  EXPECT_THAT(options_of(2), EndsWith("--array 1"));
  run_job(2, "SLURM_ARRAY_TASK_ID=1");
  empty_the_queues();
  succeed(submit());
  EXPECT_THAT(options_of(3), AllOf(HasSubstr("kitti-eval-merge"), Not(HasSubstr("--dependency"))));
  expect_refusal(submit(), {"scancel 3\n"});
}

TEST_F(Slurm, ARefusedArrayLeavesTheFolderFree) {
  expect_refusal(submit("", "REFUSE=kitti-eval"), {"did not take the shards"});
  EXPECT_EQ(jobs(), 0U);
  succeed(submit("", "", "run kitti"));
}

TEST_F(Slurm, AnAnswerWithoutAnIdIsNoJob) {
  succeed("echo '#!/usr/bin/env bash' >mocks/sbatch");
  expect_refusal(submit("--test-only"), {"no job's id"});
  EXPECT_FALSE(fs::exists(path("out/shards/jobs")));
}

TEST_F(Slurm, TheMergeAndTheQueueAreThoseOfTheArraysCluster) {
  EXPECT_EQ(shell(submit("-M east,west", "REFUSE=kitti-eval-merge")).status, 2);
  succeed(submit("-M west,east"));
  EXPECT_EQ(text("queues/east"), "1\n2\n");
  expect_refusal(submit(), {"scancel --clusters east 1 2"});
  // The same ids on another cluster are other jobs.
  succeed("mv queues/east queues/local");
  succeed(submit("-M west"));
  EXPECT_EQ(text("queues/west"), "3\n4\n");
}

TEST_F(Slurm, AQueueThatFailsOrIsFilteredIsNotEmpty) {
  succeed(submit());
  expect_refusal(submit("", "DOWN=1"), {"squeue failed"});
  expect_refusal(submit("", "SQUEUE_PARTITION=other"), {"not over"});
  EXPECT_EQ(jobs(), 2U);
}

TEST_F(Slurm, StateWithoutAClusterIsStillRead) {
  // As version 0.1.0 wrote it.
  succeed(fmt::format(R"sh(mkdir -p out/shards
    echo "$(printf '%q ' "$PWD" 2 {})" >out/shards/command
    echo 71 72 >out/shards/jobs
    echo 72 >queues/local
    echo 71 >queues/east)sh",
                      kRun));
  expect_refusal(submit(), {"scancel 72\n"});
  for (const char* option : {"-M east", "-Meast", "--clusters east", "--clusters=east"}) {
    expect_refusal(submit(option), {"scancel --clusters east 71\n"});
  }
  expect_refusal(submit("", "SBATCH_CLUSTERS=east"), {"scancel --clusters east 71\n"});
  empty_the_queues();
  EXPECT_THAT(succeed(submit()).out, HasSubstr("runs shards: 0 1"));
}

TEST_F(Slurm, AThrottleReachesTheShardsAndNotTheMerge) {
  for (const std::string& command :
       {submit("--throttle 3"), submit("--throttle=3"), submit("--array=%3"), submit("--arr %3"),
        submit("-a %3"), submit("-a%3"), submit("", "SBATCH_ARRAY_INX=%3"),
        submit("--throttle 3", "SBATCH_ARRAY_INX=%9")}) {
    start_afresh();
    succeed(command);
    EXPECT_THAT(options_of(1), EndsWith("--array 0,1%3")) << command;
    EXPECT_THAT(options_of(2), Not(testing::ContainsRegex("--arr|%[39]"))) << command;
  }
}

TEST_F(Slurm, OtherArraysAndBadThrottlesAreRefused) {
  for (const char* option : {"--array=0-1%1", "--array 0-1", "--arr=0", "-a 0", "-a0", "-Ha0"}) {
    expect_refusal(submit(option), {"the array is the shards", "--throttle"});
  }
  expect_refusal(submit("", "SBATCH_ARRAY_INX=0-5"), {"SBATCH_ARRAY_INX", "--throttle"});
  for (const char* option : {"--throttle 0", "--throttle=", "--throttle x", "--array=%"}) {
    expect_refusal(submit(option), {"throttle must be"});
  }
  EXPECT_EQ(jobs(), 0U);
}

TEST_F(Slurm, AShardUsesTheCpusThatItWasAllotted) {
  EXPECT_EQ(threads_of(submit(), "SLURM_CPUS_PER_TASK=3 SLURM_CPUS_ON_NODE=4"), "3");
  EXPECT_EQ(threads_of(submit(), "SLURM_CPUS_ON_NODE=4"), "4");
  EXPECT_EQ(threads_of(submit(), ""), "");
  // Submitted from within another job, whose allotment is not the shard's.
  EXPECT_EQ(threads_of(submit("", "SLURM_CPUS_PER_TASK=9"), "SLURM_CPUS_ON_NODE=4"), "4");
  for (const char* own : {" --threads 5", " --threads=5"}) {
    EXPECT_EQ(threads_of(submit("", "", std::string(kRun) + own), "SLURM_CPUS_ON_NODE=4"), "5");
  }
}

TEST_F(Slurm, AConfigsOwnThreadsAreNotOverridden) {
  const auto threads_with = [this](std::string_view keys) {
    write("config.json", fmt::format(R"({{"dataset": ".//kitti", "runs": [{{{}
      "name": "a", "features": "tracked", "method": "1ac-cs"}}]}})",
                                     keys));
    return threads_of(submit("", "", "batch config.json"), "SLURM_CPUS_ON_NODE=4", "a");
  };
  EXPECT_EQ(threads_with(""), "4");
  EXPECT_EQ(threads_with(R"("threads": 1,)"), "");
  EXPECT_EQ(threads_with("\"Threads\" :\n\"2\","), "");
  EXPECT_EQ(threads_with(R"(// "threads": 1,)"), "4");
  EXPECT_EQ(threads_with(R"(/* "threads": 1, */ "description": "threads",)"), "4");
}

}  // namespace
}  // namespace oneac::test
