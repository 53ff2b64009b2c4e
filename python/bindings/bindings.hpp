#pragma once

// The extension `oneac._core`. The package's Python files check and convert what users give, so
// these functions take contiguous arrays, and check only what keeps them within those.
//
// No function takes an Eigen type. With NumPy 2, pybind11 before 2.12 crashes while it fills one.

#include <oneac/evaluation/own_solver.hpp>
#include <oneac/geometry/affine_correspondence.hpp>

#include <pybind11/eigen.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <span>

namespace oneac::python {

namespace py = pybind11;

using Doubles = py::array_t<double, py::array::c_style | py::array::forcecast>;

/// Leaves out the rows that are not finite, and lists the numbers of the others in `rows`, if any
/// was left out.
[[nodiscard]] std::vector<AffineCorrespondence> to_correspondences(
    const Doubles& first, const Doubles& second, const std::optional<Doubles>& affinities,
    std::vector<std::size_t>& rows);

/// Releases the GIL for work that Ctrl-C can stop.
class Interruptible {
 public:
  Interruptible();
  Interruptible(const Interruptible&) = delete;
  Interruptible& operator=(const Interruptible&) = delete;
  ~Interruptible();

 private:
  py::gil_scoped_release unlocked_;
};

/// The first points, the second points and the affinities.
[[nodiscard]] py::tuple to_arrays(std::span<const AffineCorrespondence> correspondences);

/// Throws `std::invalid_argument`, with the choices.
[[nodiscard]] std::size_t choose(std::string_view what, const std::string& name,
                                 std::span<const std::string_view> choices);

void bind_cameras(py::module_& module);
void bind_estimation(py::module_& module);
void bind_batch(py::module_& module);
void bind_images(py::module_& module);
void bind_errors(py::module_& module);
void bind_own_solver(py::module_& module);
void bind_jobs(py::module_& module);

}  // namespace oneac::python
