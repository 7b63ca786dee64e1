// Frames on a byte stream: a header, a message and a CRC-16, COBS-coded between zero bytes.
#pragma once

#include <stdint.h>

#include "messages.h"

#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "Messages are copied to and from the wire as they lie in memory, low byte first"
#endif

namespace smarticle {

constexpr uint8_t kHeaderSize = 4;
constexpr uint8_t kCrcSize = 2;
constexpr uint8_t kLargestFrame = kHeaderSize + kLargestMessage + kCrcSize;
constexpr uint8_t kLargestEncoded = kLargestFrame + 3;  // one byte of COBS, two delimiters

// The header is the same in every protocol version, so that each side can name a mismatch.
struct Frame {
  uint8_t version;
  uint8_t code;
  uint8_t address;
  uint8_t serial;
  const uint8_t* message;
  uint8_t size;
};

struct Encoded {
  uint8_t size = 0;
  uint8_t bytes[kLargestEncoded];
};

void encode(const Frame& frame, Encoded& out);

// One for each serial port. A zero byte always restores it, whatever came before.
class Decoder {
 public:
  enum class Outcome : uint8_t { kNothing, kFrame, kDamaged };

  // On kFrame, `frame` points into this decoder until the next call.
  Outcome feed(uint8_t byte, Frame& frame);

 private:
  uint8_t bytes_[kLargestFrame + 1];
  uint8_t size_ = 0;  // one more than bytes_ holds means too long
};

}  // namespace smarticle
