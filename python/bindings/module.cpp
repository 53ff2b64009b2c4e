#include "bindings.hpp"

#include <oneac/geometry/interruption.hpp>
#include <oneac/io/error.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <chrono>

namespace oneac::python {
namespace {

unsigned long main_thread = 0;

/// It seldom takes the GIL, which another thread may be slow to give.
void raise_signals() {
  using Clock = std::chrono::steady_clock;
  static Clock::time_point last;
  if (const Clock::time_point now = Clock::now(); now - last > std::chrono::milliseconds(100)) {
    last = now;
    const py::gil_scoped_acquire locked;
    if (PyErr_CheckSignals() != 0) {
      throw py::error_already_set();
    }
  }
}

}  // namespace

std::vector<AffineCorrespondence> to_correspondences(const Doubles& first, const Doubles& second,
                                                     const std::optional<Doubles>& affinities,
                                                     std::vector<std::size_t>& rows) {
  if (first.size() != second.size() || (affinities && affinities->size() != 2 * first.size())) {
    throw std::invalid_argument(
        fmt::format("points1 has {} rows, and {} has {}. Each match needs a row in each",
                    first.size() / 2, first.size() != second.size() ? "points2" : "affinities",
                    first.size() != second.size() ? second.size() / 2 : affinities->size() / 4));
  }
  const std::array identity{1.0, 0.0, 0.0, 1.0};
  const double* p1 = first.data();
  const double* p2 = second.data();
  const double* a = affinities ? affinities->data() : identity.data();
  std::vector<AffineCorrespondence> all(static_cast<std::size_t>(first.size() / 2));
  bool are_finite = true;
  for (AffineCorrespondence& ac : all) {
    double* stored = ac.affinity.data();
    std::copy_n(p1, 2, ac.p1.data());
    std::copy_n(p2, 2, ac.p2.data());
    std::tie(stored[0], stored[2], stored[1], stored[3]) = std::tie(a[0], a[1], a[2], a[3]);
    if (!std::isfinite(p1[0] + p1[1] + p2[0] + p2[1] + a[0] + a[1] + a[2] + a[3])) {
      ac.p1.x() = NAN;
      are_finite = false;
    }
    p1 += 2;
    p2 += 2;
    a += affinities ? 4 : 0;
  }
  if (are_finite) {
    return all;
  }
  for (std::size_t row = 0; row < all.size(); ++row) {
    if (!std::isnan(all[row].p1.x())) {
      rows.push_back(row);
    }
  }
  if (rows.empty()) {
    throw std::invalid_argument("row 0 of the matches is not finite, and neither is any other");
  }
  std::erase_if(all, [](const AffineCorrespondence& ac) { return std::isnan(ac.p1.x()); });
  return all;
}

// Python handles signals on its main thread alone.
Interruptible::Interruptible() {
  detail::interruption_check = PyThread_get_thread_ident() == main_thread ? raise_signals : nullptr;
}

Interruptible::~Interruptible() {
  detail::interruption_check = nullptr;
}

py::tuple to_arrays(std::span<const AffineCorrespondence> correspondences) {
  const py::ssize_t count = std::ssize(correspondences);
  Doubles first({count, py::ssize_t{2}});
  Doubles second({count, py::ssize_t{2}});
  Doubles affinities({count, py::ssize_t{2}, py::ssize_t{2}});
  for (py::ssize_t i = 0; i < count; ++i) {
    const AffineCorrespondence& ac = correspondences[static_cast<std::size_t>(i)];
    const Affinity by_rows = ac.affinity.transpose();
    std::copy_n(ac.p1.data(), 2, first.mutable_data(i));
    std::copy_n(ac.p2.data(), 2, second.mutable_data(i));
    std::copy_n(by_rows.data(), 4, affinities.mutable_data(i));
  }
  return py::make_tuple(first, second, affinities);
}

std::size_t choose(std::string_view what, const std::string& name,
                   std::span<const std::string_view> choices) {
  const auto found = std::ranges::find(choices, name);
  if (found == choices.end()) {
    throw std::invalid_argument(
        fmt::format("{} is '{}', and must be one of {}", what, name, fmt::join(choices, ", ")));
  }
  return static_cast<std::size_t>(found - choices.begin());
}

}  // namespace oneac::python

PYBIND11_MODULE(_core, module) {
  using namespace oneac::python;
  module.attr("version") = ONEAC_VERSION;
  main_thread =
      py::module_::import("threading").attr("main_thread")().attr("ident").cast<unsigned long>();
  // NOLINTNEXTLINE(performance-unnecessary-value-param): pybind11's signature.
  py::register_local_exception_translator([](std::exception_ptr thrown) {
    try {
      std::rethrow_exception(thrown);
    } catch (const oneac::InputError& error) {
      // A file's name need not be UTF-8.
      PyErr_SetObject(PyExc_ValueError,
                      py::bytes(error.what()).attr("decode")("utf-8", "replace").ptr());
    }
  });
  bind_cameras(module);
  bind_own_solver(module);
  bind_jobs(module);
  bind_estimation(module);
  bind_batch(module);
  bind_images(module);
  bind_errors(module);
}
