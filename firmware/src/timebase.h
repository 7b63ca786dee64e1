// Local time, to the microsecond. Arduino's micros() moves in steps of 8.
#pragma once

#include <stdint.h>

namespace timebase {

void begin();

// Call it only with interrupts off, as they are in a handler.
uint32_t now_us();

}  // namespace timebase
