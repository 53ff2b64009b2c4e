#include "bindings.hpp"

#include <oneac/calibration/calibration_file.hpp>

namespace oneac::python {
namespace {

CameraModel make_camera(double fx, double fy, double cx, double cy, const std::string& model,
                        const std::array<double, 8>& coefficients) {
  return {{fx, fy, cx, cy},
          {static_cast<Distortion::Model>(choose("model", model, kDistortionNames)), coefficients}};
}

Doubles map_points(const CameraModel& camera, const Doubles& points, bool to_pixels) {
  Doubles mapped({points.size() / 2, py::ssize_t{2}});
  const double* from = points.data();
  double* to = mapped.mutable_data();
  const py::ssize_t count = mapped.size();
  {
    const py::gil_scoped_release unlocked;
    for (py::ssize_t i = 0; i < count; i += 2) {
      const Point2 point(from[i], from[i + 1]);
      const std::optional<MappedPoint> found =
          to_pixels ? camera.project(point) : camera.unproject(point);
      to[i] = found ? found->point.x() : NAN;
      to[i + 1] = found ? found->point.y() : NAN;
    }
  }
  return mapped;
}

/// A size of (0, 0) is unknown.
std::optional<std::string> frames_warning(const CameraModel& camera, std::pair<int, int> stated,
                                          std::pair<int, int> frames) {
  return calibration_warning({.camera = camera.pinhole(), .size = {stated.first, stated.second}},
                             {frames.first, frames.second});
}

/// From a text if there is one, which `source` then names.
auto load_calibration_file(const std::string& source, std::optional<int> camera,
                           const std::optional<std::string>& text) {
  std::vector<std::string> warnings;
  const Calibration found = text ? parse_calibration_file(*text, source, camera, warnings)
                                 : read_calibration(source, camera, warnings);
  const auto [fx, fy, cx, cy] = found.camera;
  return std::tuple(std::array{fx, fy, cx, cy},
                    kDistortionNames.at(static_cast<std::size_t>(found.distortion.model)),
                    found.distortion.coefficients, std::pair(found.size.width, found.size.height),
                    warnings);
}

}  // namespace

void bind_cameras(py::module_& module) {
  py::class_<CameraModel>(module, "CameraModel", py::module_local())
      .def(py::init(&make_camera))
      .def("map", &map_points);
  module.def("calibration_warning", &frames_warning);
  module.def("read_calibration", &load_calibration_file, py::call_guard<py::gil_scoped_release>());
}

}  // namespace oneac::python
