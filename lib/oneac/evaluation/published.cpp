#include <oneac/evaluation/published.hpp>

#include <oneac/dataset/kitti_layout.hpp>
#include <oneac/io/text.hpp>

#include <map>

namespace oneac {
namespace {

/// Sequences 00 to 10.
struct PublishedColumn {
  std::string_view method;
  std::array<double, 11> rotation_deg;
  std::array<double, 11> translation_deg;
};

constexpr std::array<PublishedColumn, 10> kPublished{{
    {"2pt-choi",
     {0.203, 0.150, 0.154, 0.177, 0.115, 0.143, 0.152, 0.127, 0.137, 0.141, 0.145},
     {5.169, 3.617, 3.364, 6.441, 2.871, 4.407, 3.379, 4.764, 4.312, 3.508, 3.829}},
    {"1ac-cs",
     {0.133, 0.117, 0.062, 0.084, 0.029, 0.071, 0.051, 0.059, 0.064, 0.062, 0.067},
     {1.335, 1.135, 1.152, 1.157, 1.132, 1.276, 1.302, 1.487, 1.428, 1.215, 1.299}},
    {"1ac-ls",
     {0.155, 0.134, 0.082, 0.100, 0.041, 0.085, 0.068, 0.074, 0.081, 0.081, 0.090},
     {1.345, 1.149, 1.191, 1.152, 1.155, 1.304, 1.340, 1.462, 1.427, 1.218, 1.299}},
    {"1ac-voting",
     {0.016, 0.010, 0.017, 0.013, 0.012, 0.011, 0.008, 0.014, 0.014, 0.021, 0.018},
     {1.493, 1.165, 1.029, 1.225, 1.018, 1.614, 1.655, 1.769, 1.591, 1.221, 1.464}},
    {"5pt-nister",
     {0.137, 0.120, 0.134, 0.109, 0.111, 0.116, 0.130, 0.113, 0.122, 0.133, 0.131},
     {2.254, 1.988, 1.787, 2.507, 1.692, 2.059, 1.783, 2.434, 2.335, 1.843, 1.839}},
    {"3pt-sweeney",
     {0.065, 0.082, 0.059, 0.067, 0.048, 0.054, 0.068, 0.052, 0.053, 0.059, 0.059},
     {2.165, 2.342, 1.658, 2.723, 1.558, 1.895, 1.615, 2.183, 2.216, 1.701, 1.750}},
    {"3pt-saurer",
     {0.153, 0.091, 0.113, 0.161, 0.043, 0.115, 0.111, 0.159, 0.102, 0.176, 0.145},
     {2.231, 2.211, 1.723, 2.620, 1.616, 1.961, 1.658, 2.217, 2.266, 1.812, 2.004}},
    {"2pt-saurer",
     {0.336, 0.186, 0.293, 0.316, 0.141, 0.253, 0.232, 0.378, 0.241, 0.409, 0.308},
     {7.675, 9.806, 6.034, 9.249, 4.816, 7.238, 5.750, 8.293, 7.556, 6.606, 7.324}},
    {"2ac-barath",
     {0.196, 0.111, 0.251, 0.175, 0.184, 0.162, 0.176, 0.161, 0.182, 0.224, 0.216},
     {4.673, 4.198, 4.694, 6.064, 4.036, 4.481, 4.026, 4.649, 5.044, 4.924, 4.520}},
    {"1ac-vertical",
     {0.038, 0.050, 0.039, 0.041, 0.033, 0.031, 0.046, 0.033, 0.036, 0.045, 0.037},
     {2.006, 1.507, 1.861, 2.143, 1.538, 1.725, 1.538, 2.009, 2.201, 1.799, 1.935}},
}};

}  // namespace

std::optional<std::array<double, 2>> published_errors(std::string_view sequence,
                                                      std::string_view method) {
  for (const PublishedColumn& column : kPublished) {
    // The paper's voting is the plain one, and ours stands beside the same figures.
    if (column.method == (method == "1ac-voting-plain" ? "1ac-voting" : method) &&
        official_length(sequence)) {
      const auto row = static_cast<std::size_t>(parse_count(sequence).value_or(0));
      return std::array{column.rotation_deg.at(row), column.translation_deg.at(row)};
    }
  }
  return std::nullopt;
}

std::optional<std::array<double, 4>> published_odometry(std::string_view sequence) {
  static const std::map<std::string_view, std::array<double, 4>> rows{
      {"00", {0.821, 0.923, 0.803, 0.421}}, {"02", {0.200, 1.052, 0.156, 0.686}},
      {"03", {0.113, 0.244, 0.118, 0.185}}, {"04", {0.151, 0.417, 0.097, 0.307}},
      {"05", {0.264, 0.681, 0.254, 0.306}}, {"06", {0.142, 1.478, 0.126, 0.995}},
      {"07", {0.149, 0.879, 0.137, 0.330}}, {"08", {0.177, 1.778, 0.159, 0.659}},
      {"09", {0.221, 0.777, 0.172, 0.502}}, {"10", {0.129, 0.633, 0.238, 1.008}}};
  return rows.contains(sequence) ? std::optional(rows.at(sequence)) : std::nullopt;
}

std::optional<double> published_microseconds(std::string_view method) {
  static const std::map<std::string_view, double> times{
      {"6pt-kukelova", 405}, {"2pt-choi", 98},      {"1ac-cs", 7},         {"1ac-ls", 120},
      {"1ac-voting", 7},     {"1ac-unknownf", 196}, {"5pt-nister", 118},   {"3pt-sweeney", 174},
      {"3pt-saurer", 2066},  {"2pt-saurer", 97},    {"2ac-barath", 65101}, {"1ac-vertical", 1212}};
  return times.contains(method) ? std::optional(times.at(method)) : std::nullopt;
}

}  // namespace oneac
