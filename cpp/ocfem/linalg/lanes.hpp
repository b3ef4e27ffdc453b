// A few numbers that go through the same arithmetic, such as one entry of several right-hand sides.
//
// Eigen fixes its vector instructions when it is compiled. These take those of the kernel that uses them.
#pragma once

#include "ocfem/base/types.hpp"

namespace ocfem {

template <class Number, int Width>
struct RegisterOf {
#ifdef __GNUC__
  typedef Number Type __attribute__((vector_size(Width * sizeof(Number)), aligned(sizeof(Number))));
#endif
};
/// A vector of one number would pass through the integer registers.
template <class Number>
struct RegisterOf<Number, 1> {
  using Type = Number;
};

template <class Number, int Count>
struct Lanes {
  using Scalar = Number;

#ifdef __GNUC__
  /// A register holds at most 32 bytes: wider ones would be kept in memory.
  static constexpr int width = std::min<int>(Count, 32 / sizeof(Number));
#else
  static constexpr int width = 1;
#endif
  using Register = typename RegisterOf<Number, width>::Type;
  static constexpr int register_count = Count / width;

  Register registers[register_count];

  static Lanes zero() { return Lanes{}; }

  /// From and to any array of numbers. A register may alias those, which the whole struct may not.
  static Lanes read(const Number* numbers) {
    Lanes result;
    for (int k = 0; k < register_count; ++k)
      result.registers[k] = reinterpret_cast<const Register*>(numbers)[k];
    return result;
  }
  void write(Number* numbers) const {
    for (int k = 0; k < register_count; ++k) reinterpret_cast<Register*>(numbers)[k] = registers[k];
  }

  Number* data() { return reinterpret_cast<Number*>(registers); }
  const Number* data() const { return reinterpret_cast<const Number*>(registers); }
  Number& operator[](int lane) { return data()[lane]; }
  Number operator[](int lane) const { return data()[lane]; }

  Lanes& operator+=(const Lanes& other) {
    for (int k = 0; k < register_count; ++k) registers[k] += other.registers[k];
    return *this;
  }
  Lanes& operator-=(const Lanes& other) {
    for (int k = 0; k < register_count; ++k) registers[k] -= other.registers[k];
    return *this;
  }
  friend Lanes operator+(const Lanes& a, const Lanes& b) { return Lanes(a) += b; }
  friend Lanes operator-(const Lanes& a, const Lanes& b) { return Lanes(a) -= b; }
  friend Lanes operator*(const Lanes& a, const Lanes& b) {
    Lanes result;
    for (int k = 0; k < register_count; ++k) result.registers[k] = a.registers[k] * b.registers[k];
    return result;
  }
  friend Lanes operator*(Number factor, const Lanes& b) {
    Lanes result;
    for (int k = 0; k < register_count; ++k) result.registers[k] = factor * b.registers[k];
    return result;
  }

  template <class Other>
  Lanes<Other, Count> cast() const {
    Lanes<Other, Count> result;
    for (int lane = 0; lane < Count; ++lane) result[lane] = static_cast<Other>((*this)[lane]);
    return result;
  }

  Number sum() const {
    Register total = registers[0];
    for (int k = 1; k < register_count; ++k) total += registers[k];
    Number result = 0;
    for (int lane = 0; lane < width; ++lane) result += reinterpret_cast<const Number*>(&total)[lane];
    return result;
  }

  bool is_zero() const {
    return std::all_of(data(), data() + Count, [](Number value) { return value == 0; });
  }
};

}  // namespace ocfem
