#pragma once

#include <gtest/gtest.h>
#include <hwy/targets.h>

namespace oneac::test {

/// Runs `check` once for each instruction set that this CPU offers, the plain one included.
template <class Check>
void on_every_instruction_set(const Check& check) {
  for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
    SCOPED_TRACE(hwy::TargetName(target));
    hwy::SetSupportedTargetsForTest(target);
    check();
  }
  hwy::SetSupportedTargetsForTest(0);
}

}  // namespace oneac::test
