// What a robot keeps in EEPROM: its id, and how angles become pulses.
#pragma once

#include <stdint.h>

#include "messages.h"

namespace smarticle {

#pragma pack(push, 1)
// The trims and directions belong to the arms, whichever pins their servos are plugged into.
struct Identity : SetIdentity, SetPlugs {};

struct StoredIdentity {
  uint8_t format;
  Identity identity;
  uint16_t crc;
};
#pragma pack(pop)

// Both servos stand with their shafts up, so the U shape needs them to turn opposite ways.
constexpr Identity kNewRobot = {{kNoId, 0, 0, false, true}, {false}};

bool in_range(const Identity& identity);
StoredIdentity store(const Identity& identity);
// Reads every format. A blank or damaged EEPROM gives kNewRobot.
Identity restore(const StoredIdentity& stored);

// Only a trim takes it outside kCentrePulseUs +- kPulseSwingUs, and by kTrimMarginUs at most.
uint16_t pulse_us(int16_t centidegrees, int16_t trim_us, bool reversed);

}  // namespace smarticle
