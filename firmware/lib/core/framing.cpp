#include "framing.h"

#include <string.h>

#include "checksum.h"

namespace smarticle {

// A frame is shorter than COBS's block of 254 bytes. Coding it is then no more than replacing each
// zero, and one imagined in front, by the distance to the next zero or to the end.
static_assert(kLargestFrame < 254, "a frame must fit in one COBS block");

void encode(const Frame& frame, Encoded& out) {
  uint8_t* const body = out.bytes + 2;
  body[0] = frame.version;
  body[1] = frame.code;
  body[2] = frame.address;
  body[3] = frame.serial;
  memcpy(body + kHeaderSize, frame.message, frame.size);
  const uint8_t size = static_cast<uint8_t>(kHeaderSize + frame.size);
  const uint16_t crc = crc16(body, size);
  memcpy(body + size, &crc, kCrcSize);

  const uint8_t end = static_cast<uint8_t>(2 + size + kCrcSize);
  out.bytes[0] = out.bytes[1] = out.bytes[end] = 0;
  for (uint8_t at = end - 1, next_zero = end; at >= 1; --at) {
    if (out.bytes[at] == 0) {
      out.bytes[at] = static_cast<uint8_t>(next_zero - at);
      next_zero = at;
    }
  }
  out.size = end + 1;
}

Decoder::Outcome Decoder::feed(uint8_t byte, Frame& frame) {
  if (byte != 0) {
    if (size_ < sizeof bytes_) bytes_[size_] = byte;
    if (size_ <= sizeof bytes_) ++size_;
    return Outcome::kNothing;
  }
  const uint8_t coded = size_;
  size_ = 0;
  if (coded == 0) return Outcome::kNothing;
  if (coded > sizeof bytes_ || coded < 1 + kHeaderSize + kCrcSize) return Outcome::kDamaged;

  uint16_t at = 0;
  while (at < coded) {
    const uint8_t distance = bytes_[at];
    bytes_[at] = 0;
    at += distance;
  }
  if (at != coded) return Outcome::kDamaged;

  const uint8_t* const body = bytes_ + 1;
  const uint8_t size = static_cast<uint8_t>(coded - 1 - kCrcSize);
  const uint16_t crc = crc16(body, size);
  if (memcmp(body + size, &crc, kCrcSize) != 0) return Outcome::kDamaged;
  frame = {body[0],
           body[1],
           body[2],
           body[3],
           body + kHeaderSize,
           static_cast<uint8_t>(size - kHeaderSize)};
  return Outcome::kFrame;
}

}  // namespace smarticle
