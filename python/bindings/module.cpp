#include "bindings.hpp"

#include <oneac/io/error.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace oneac::python {

std::vector<AffineCorrespondence> to_correspondences(const Doubles& first, const Doubles& second,
                                                     const std::optional<Doubles>& affinities) {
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
  for (AffineCorrespondence& ac : all) {
    double* stored = ac.affinity.data();
    std::copy_n(p1, 2, ac.p1.data());
    std::copy_n(p2, 2, ac.p2.data());
    std::tie(stored[0], stored[2], stored[1], stored[3]) = std::tie(a[0], a[1], a[2], a[3]);
    if (!std::isfinite(p1[0] + p1[1] + p2[0] + p2[1] + a[0] + a[1] + a[2] + a[3])) {
      throw std::invalid_argument(
          fmt::format("row {} of the matches is not finite", &ac - all.data()));
    }
    p1 += 2;
    p2 += 2;
    a += affinities ? 4 : 0;
  }
  return all;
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
  bind_estimation(module);
  bind_images(module);
  bind_errors(module);
}
