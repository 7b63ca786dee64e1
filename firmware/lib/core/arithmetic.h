// What <algorithm> and <cstdlib> would give, if the AVR toolchain had them.
#pragma once

#include <stdint.h>

namespace smarticle {

template <typename T>
constexpr T clamp(T value, T low, T high) {
  return value < low ? low : (value > high ? high : value);
}

constexpr bool within(int32_t value, int32_t limit) { return value >= -limit && value <= limit; }

// The signed distance between two readings of a counter that wraps at 2^32.
constexpr int32_t since(uint32_t earlier, uint32_t later) {
  return static_cast<int32_t>(later - earlier);
}

// An error counter that stays at its top rather than wrapping to zero.
inline void count(uint16_t& counter, uint16_t events = 1) {
  counter = events > 0xFFFF - counter ? 0xFFFF : static_cast<uint16_t>(counter + events);
}

}  // namespace smarticle
