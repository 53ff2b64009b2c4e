#pragma once

#include <oneac/report/document.hpp>
#include <oneac/report/ranking.hpp>

namespace oneac::detail {

/// The plots of report.html. Each chart is its own picture, so that a narrow page can
/// stack them, and all charts of one quantity share their axes.
class HtmlPlots {
 public:
  explicit HtmlPlots(std::span<const Report> reports);

  /// The legend of them all, whose boxes show and hide each method by style rules alone.
  [[nodiscard]] std::string switches() const;
  [[nodiscard]] Part against_time(const Ranking& ranking) const;
  [[nodiscard]] Part cumulative() const;
  [[nodiscard]] Part along_the_drive() const;

 private:
  [[nodiscard]] Series series_of(const std::string& method) const;
  [[nodiscard]] Chart cumulative_chart(const Report& report, ErrorKind kind) const;
  [[nodiscard]] Chart drive_chart(const Report& report, const std::string& sequence,
                                  ErrorKind kind) const;
  /// The end of a file's name that tells runs apart.
  [[nodiscard]] std::string suffix_of(const Report& report) const;

  std::span<const Report> reports_;
  std::vector<std::string> methods_;
};

}  // namespace oneac::detail
