#include "identity.h"

#include <string.h>

#include "arithmetic.h"
#include "checksum.h"

namespace smarticle {
namespace {

constexpr uint8_t kFormat = 2;
constexpr int16_t kFurthestUs = kPulseSwingUs + kTrimMarginUs;

#pragma pack(push, 1)
struct FirstFormat {
  uint8_t format;
  SetIdentity identity;
  uint16_t crc;
};
#pragma pack(pop)

template <typename Stored>
uint16_t crc_of(const Stored& stored) {
  return crc16(reinterpret_cast<const uint8_t*>(&stored), sizeof stored - sizeof stored.crc);
}

Identity unchecked(const StoredIdentity& stored) {
  if (stored.format == kFormat && stored.crc == crc_of(stored)) return stored.identity;
  FirstFormat first;
  memcpy(&first, &stored, sizeof first);
  if (first.format == 1 && first.crc == crc_of(first)) return {first.identity, {false}};
  return kNewRobot;
}

}  // namespace

bool in_range(const Identity& identity) {
  return identity.id <= kHighestId && within(identity.left_trim_us, kMaxTrimUs) &&
         within(identity.right_trim_us, kMaxTrimUs) && identity.left_reversed <= 1 &&
         identity.right_reversed <= 1 && identity.swapped <= 1;
}

StoredIdentity store(const Identity& identity) {
  StoredIdentity stored = {kFormat, identity, 0};
  stored.crc = crc_of(stored);
  return stored;
}

Identity restore(const StoredIdentity& stored) {
  const Identity identity = unchecked(stored);
  return in_range(identity) ? identity : kNewRobot;
}

uint16_t pulse_us(int16_t centidegrees, int16_t trim_us, bool reversed) {
  const int32_t swing_us = int32_t{centidegrees} * kPulseSwingUs / (100 * kMaxAngle) + trim_us;
  const int32_t limited_us = clamp<int32_t>(swing_us, -kFurthestUs, kFurthestUs);
  return static_cast<uint16_t>(kCentrePulseUs + (reversed ? -limited_us : limited_us));
}

}  // namespace smarticle
