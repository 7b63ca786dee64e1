// What a robot keeps in EEPROM: its id, and how angles become pulses.
#pragma once

#include <stdint.h>

#include "messages.h"

namespace smarticle {

using Identity = SetIdentity;

#pragma pack(push, 1)
struct StoredIdentity {
  uint8_t format;
  Identity identity;
  uint16_t crc;
};
#pragma pack(pop)

bool in_range(const Identity& identity);
StoredIdentity store(const Identity& identity);
// A blank or damaged EEPROM gives a robot with no id and no trim.
Identity restore(const StoredIdentity& stored);

// Never outside kCentrePulseUs +- kPulseSwingUs, whatever the trim.
uint16_t pulse_us(int16_t centidegrees, int16_t trim_us, bool reversed);

}  // namespace smarticle
