#pragma once

namespace oneac {

/// The number of threads to run: all the cores that this process may use for 0, and never more.
[[nodiscard]] int usable_threads(int wanted);

/// Keeps OpenCV on the calling thread while it lives. Whole frames divide better among cores than
/// OpenCV's inner loops do. It affects the whole process, so it is for a program to use, and the
/// library never does.
class SerialOpenCv {
 public:
  SerialOpenCv();
  ~SerialOpenCv();
  SerialOpenCv(const SerialOpenCv&) = delete;
  SerialOpenCv& operator=(const SerialOpenCv&) = delete;

 private:
  int before_;
};

}  // namespace oneac
