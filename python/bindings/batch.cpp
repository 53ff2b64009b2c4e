// Many problems on several threads. The calling thread is one of them: it makes the problems and
// takes the answers, which needs the GIL, and solves one whenever enough are waiting. So the work
// under the GIL runs beside the others' solving, and only a few problems are in memory.

#include "problem.hpp"

#include <oneac/geometry/interruption.hpp>
#include <oneac/pipeline/threads.hpp>

#include <atomic>
#include <condition_variable>
#include <deque>
#include <future>
#include <mutex>
#include <thread>

namespace oneac::python {
namespace {

/// Of the batch that this thread works for.
thread_local const std::atomic<bool>* is_batch_closed = nullptr;

/// For one Python thread to use.
class Batch {
 public:
  explicit Batch(int threads) : threads_(static_cast<std::size_t>(usable_threads(threads))) {}
  Batch(const Batch&) = delete;
  Batch& operator=(const Batch&) = delete;
  ~Batch() { close(); }

  /// Empties the problem. It must not have a user's solver, for which a worker would need the GIL.
  void add(PoseProblem& problem) {
    // Enough that the others do not run dry while this thread has a hard one.
    constexpr std::size_t kWaitingForEach = 32;
    std::size_t waiting = 0;
    {
      const std::lock_guard lock(mutex_);
      answers_.push_back(waiting_.emplace_back(Task{std::move(problem), {}}).answer.get_future());
      waiting = waiting_.size();
    }
    changed_.notify_one();
    if (workers_.size() + 1 < std::min(threads_, waiting)) {
      workers_.emplace_back([this] { work(); });
    }
    if (waiting > kWaitingForEach * (threads_ - 1)) {
      const Interruptible unlocked;
      solve_one();
    }
  }

  /// The next answer in order, or what its problem threw. Nothing if none is left, nor unless it
  /// `waits` if that one is not ready.
  std::optional<py::tuple> take(bool waits) {
    using std::chrono::milliseconds;
    const auto is_ready = [this](int patience_ms) {
      return answers_.front().wait_for(milliseconds(patience_ms)) == std::future_status::ready;
    };
    if (answers_.empty() || (!waits && !is_ready(0))) {
      return std::nullopt;
    }
    if (!is_ready(0)) {
      const Interruptible unlocked;
      while (!is_ready(solve_one() ? 0 : 20)) {
        detail::allow_interruption();
      }
    }
    std::future<TimedEstimate> answer = std::move(answers_.front());
    answers_.pop_front();
    return to_fields(answer.get());
  }

  /// Abandons what is not yet solved.
  void close() {
    {
      const std::lock_guard lock(mutex_);
      is_closed_ = true;
    }
    changed_.notify_all();
    std::ranges::for_each(workers_, &std::thread::join);
    workers_.clear();
  }

 private:
  struct Task {
    PoseProblem problem;
    std::promise<TimedEstimate> answer;
  };

  /// False if none is waiting.
  bool solve_one() {
    std::unique_lock lock(mutex_);
    if (waiting_.empty()) {
      return false;
    }
    Task task = std::move(waiting_.front());
    waiting_.pop_front();
    lock.unlock();
    try {
      task.answer.set_value(solve_problem(task.problem));
    } catch (const py::error_already_set&) {
      throw;  // A signal, which must not wait for this problem's turn.
    } catch (...) {
      task.answer.set_exception(std::current_exception());
    }
    return true;
  }

  void work() {
    is_batch_closed = &is_closed_;
    detail::interruption_check = [] {
      if (*is_batch_closed) {
        throw std::runtime_error("the batch is closed");
      }
    };
    while (!is_closed_) {
      if (!solve_one()) {
        std::unique_lock lock(mutex_);
        changed_.wait(lock, [this] { return is_closed_ || !waiting_.empty(); });
      }
    }
  }

  std::size_t threads_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<Task> waiting_;
  std::atomic<bool> is_closed_ = false;
  std::deque<std::future<TimedEstimate>> answers_;  ///< The calling thread's alone.
  std::vector<std::thread> workers_;
};

}  // namespace

void bind_batch(py::module_& module) {
  py::class_<Batch>(module, "Batch", py::module_local())
      .def(py::init<int>())
      .def("add", &Batch::add)
      .def("take", &Batch::take)
      .def("close", &Batch::close, py::call_guard<py::gil_scoped_release>());
}

}  // namespace oneac::python
