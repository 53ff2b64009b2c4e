#pragma once

#include <stdexcept>

namespace oneac {

/// A file, folder or setting that cannot be used. The message names it, the cause and the mend.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace oneac
