#include "bindings.hpp"

namespace oneac::python {
namespace {

/// Its function is the package's wrapper around the user's. That gives a row of R, t and the focal
/// length for each solution, or a text that says what went wrong.
class PythonSolver : public detail::OwnSolver {
 public:
  PythonSolver(detail::SolverDescription description, py::function function)
      : OwnSolver(std::move(description)), function_(std::move(function)) {}

 private:
  void call(std::span<const AffineCorrespondence> sample, const Vertical& vertical,
            Hypotheses& found) const override {
    constexpr std::size_t kRow = 13;
    const py::gil_scoped_acquire locked;
    const py::tuple arrays = to_arrays(sample);
    py::object down = py::none();
    if (description().shape.motion == Motion::vertical) {
      Doubles both({py::ssize_t{2}, py::ssize_t{3}});
      std::ranges::copy(vertical.down1(), both.mutable_data(0));
      std::ranges::copy(vertical.down2(), both.mutable_data(1));
      down = std::move(both);
    }
    const py::object answer =
        function_(arrays[0], arrays[1],
                  description().shape.needs_affinities ? py::object(arrays[2]) : py::none(), down);
    if (py::isinstance<py::bytes>(answer)) {
      fail(answer.cast<std::string>());
    }
    const auto rows = answer.cast<std::vector<std::array<double, kRow>>>();
    check_count(rows.size());
    for (const std::array<double, kRow>& row : rows) {
      found.push_back({{Eigen::Map<const Eigen::Matrix<double, 3, 3, Eigen::RowMajor>>(row.data()),
                        Eigen::Vector3d(row.data() + 9)},
                       row.back()});
    }
  }

  /// Python holds the solver for as long as any call uses it, and so releases this under the GIL.
  py::function function_;
};

std::shared_ptr<detail::OwnSolver> make_solver(const std::string& name, py::function function,
                                               std::size_t sample_size, const std::string& motion,
                                               bool needs_affinities, bool estimates_focal,
                                               const std::string& samples_of) {
  return std::make_shared<PythonSolver>(
      detail::SolverDescription{
          .name = name,
          .shape = {.sample_size = sample_size,
                    .motion = static_cast<Motion>(
                        choose("the motion of the solver " + name, motion, detail::kSolverMotions)),
                    .estimates_focal = estimates_focal,
                    .needs_affinities = needs_affinities},
          .samples_of = samples_of,
          .source = "python"},
      std::move(function));
}

}  // namespace

void bind_own_solver(py::module_& module) {
  py::class_<detail::OwnSolver, std::shared_ptr<detail::OwnSolver>>(module, "OwnSolver")
      .def(py::init(&make_solver))
      .def_property_readonly("samples_of", [](const detail::OwnSolver& solver) {
        return solver.description().samples_of;
      });
}

}  // namespace oneac::python
