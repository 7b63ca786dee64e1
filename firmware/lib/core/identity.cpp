#include "identity.h"

#include "arithmetic.h"
#include "checksum.h"

namespace smarticle {
namespace {

constexpr uint8_t kFormat = 1;

uint16_t crc_of(const StoredIdentity& stored) {
  return crc16(reinterpret_cast<const uint8_t*>(&stored), sizeof stored - sizeof stored.crc);
}

}  // namespace

bool in_range(const Identity& identity) {
  return identity.id <= kHighestId && within(identity.left_trim_us, kMaxTrimUs) &&
         within(identity.right_trim_us, kMaxTrimUs) && identity.left_reversed <= 1 &&
         identity.right_reversed <= 1;
}

StoredIdentity store(const Identity& identity) {
  StoredIdentity stored = {kFormat, identity, 0};
  stored.crc = crc_of(stored);
  return stored;
}

Identity restore(const StoredIdentity& stored) {
  const bool intact = stored.format == kFormat && stored.crc == crc_of(stored);
  return intact && in_range(stored.identity) ? stored.identity : Identity{};
}

uint16_t pulse_us(int16_t centidegrees, int16_t trim_us, bool reversed) {
  const int32_t swing_us = int32_t{centidegrees} * kPulseSwingUs / (100 * kMaxAngle) + trim_us;
  const int32_t limited_us = clamp<int32_t>(swing_us, -kPulseSwingUs, kPulseSwingUs);
  return static_cast<uint16_t>(kCentrePulseUs + (reversed ? -limited_us : limited_us));
}

}  // namespace smarticle
