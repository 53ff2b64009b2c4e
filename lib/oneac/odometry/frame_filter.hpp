#pragma once

#include <oneac/odometry/visual_odometry.hpp>

namespace oneac::detail {

/// Takes bad frames out of a stream, before odometry sees them. If two frames do not match, either
/// may be bad or the scene may have changed. So the later one waits until the next has shown which.
class FrameFilter {
 public:
  using View = VisualOdometry::View;
  using Step = VisualOdometry::Step;

  /// A good frame, with the step from the good one before.
  struct Passed {
    View view;
    Step step;
  };

  /// Gives the frames that are now known to be good, in order. The very first is known once another
  /// is. `relate` gives the step between two frames.
  [[nodiscard]] std::vector<Passed> add(
      View view, const std::function<Step(const View&, const View&)>& relate);
  /// At the end of the stream, a frame that waits counts as good.
  [[nodiscard]] std::vector<Passed> flush();

  [[nodiscard]] const std::optional<View>& last_good() const { return last_good_; }
  [[nodiscard]] const std::vector<int>& skipped() const { return skipped_; }
  [[nodiscard]] const std::vector<std::string>& faults() const { return faults_; }

 private:
  void pass_first(std::vector<Passed>& passed);
  void pass(Passed frame, std::vector<Passed>& passed);
  void skip(const View& view, const std::string& why);

  std::optional<View> last_good_;
  std::optional<Passed> waiting_;
  bool has_passed_any_ = false;
  std::vector<int> skipped_;
  std::vector<std::string> faults_;
};

}  // namespace oneac::detail
