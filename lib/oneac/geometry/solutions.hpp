#pragma once

#include <array>
#include <cassert>
#include <cstddef>

namespace oneac {

/// At most `Capacity` values, stored in place so that a solver never allocates.
template <class T, std::size_t Capacity>
class Solutions {
 public:
  void push_back(const T& value) {
    assert(size_ < Capacity);
    values_[size_++] = value;
  }
  void clear() { size_ = 0; }

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] bool empty() const { return size_ == 0; }
  [[nodiscard]] const T& operator[](std::size_t index) const { return values_[index]; }
  [[nodiscard]] const T* begin() const { return values_.data(); }
  [[nodiscard]] const T* end() const { return values_.data() + size_; }
  [[nodiscard]] T* begin() { return values_.data(); }
  [[nodiscard]] T* end() { return values_.data() + size_; }

 private:
  std::array<T, Capacity> values_{};
  std::size_t size_ = 0;
};

}  // namespace oneac
