#include <oneac/pipeline/threads.hpp>

#include <tbb/info.h>
#include <opencv2/core/utility.hpp>

#include <algorithm>

namespace oneac {

int usable_threads(int wanted) {
  const int cores = tbb::info::default_concurrency();
  return wanted > 0 ? std::min(wanted, cores) : cores;
}

SerialOpenCv::SerialOpenCv() : before_(cv::getNumThreads()) {
  cv::setNumThreads(0);
}

SerialOpenCv::~SerialOpenCv() {
  cv::setNumThreads(before_);
}

}  // namespace oneac
