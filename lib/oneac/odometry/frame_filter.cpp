#include <oneac/odometry/frame_filter.hpp>

#include <oneac/frames/image.hpp>

#include <utility>

namespace oneac::detail {
namespace {

bool matches_at_all(const FrameFilter::Step& step) {
  return step.frame.motion.has_rotation();
}

bool can_carry_tracks(const FrameFilter::Step& step) {
  return matches_at_all(step) && step.frame.motion.inliers.size() >= kLeastTracks;
}

}  // namespace

std::vector<FrameFilter::Passed> FrameFilter::add(
    View view, const std::function<Step(const View&, const View&)>& relate) {
  std::vector<Passed> passed;
  const bool is_missized =
      view.image && last_good_ && view.image->stored_size() != last_good_->image->stored_size();
  if (!view.image || is_missized || is_blank(view.image->image())) {
    skip(view, is_missized ? "the image has another size than the first" : "the image is blank");
    return passed;
  }
  if (!last_good_) {
    last_good_ = std::move(view);
    return passed;
  }
  Step step = relate(*last_good_, view);
  std::optional<Passed> between = std::exchange(waiting_, std::nullopt);
  if (between && can_carry_tracks(step)) {
    skip(between->view, "the image does not match the one before");
  } else if (between) {
    Step onward = relate(between->view, view);
    if (!matches_at_all(between->step) && !matches_at_all(onward)) {
      skip(between->view, "the image matches neither of its neighbours");
    } else if (!matches_at_all(between->step) && !has_passed_any_) {
      skip(std::exchange(*last_good_, between->view), "the image does not match the next");
      step = std::move(onward);
    } else {
      pass(*std::move(between), passed);
      step = std::move(onward);
    }
  }
  if (can_carry_tracks(step)) {
    pass({std::move(view), std::move(step)}, passed);
  } else {
    waiting_ = {std::move(view), std::move(step)};
  }
  return passed;
}

std::vector<FrameFilter::Passed> FrameFilter::flush() {
  std::vector<Passed> passed;
  pass_first(passed);
  if (std::optional<Passed> last = std::exchange(waiting_, std::nullopt)) {
    pass(*std::move(last), passed);
  }
  return passed;
}

void FrameFilter::pass_first(std::vector<Passed>& passed) {
  if (last_good_ && !std::exchange(has_passed_any_, true)) {
    passed.push_back(
        {*last_good_,
         {.frame = {.image = std::make_shared<const PatchImage>(last_good_->image->patches()),
                    .down = last_good_->info.down,
                    .depth = last_good_->depth}}});
  }
}

void FrameFilter::pass(Passed frame, std::vector<Passed>& passed) {
  pass_first(passed);
  last_good_ = frame.view;
  passed.push_back(std::move(frame));
}

void FrameFilter::skip(const View& view, const std::string& why) {
  skipped_.push_back(view.info.number.value());
  faults_.push_back(view.image ? view.info.name + ": " + why : view.fault_message);
}

}  // namespace oneac::detail
