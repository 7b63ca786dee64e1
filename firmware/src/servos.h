// The servo signals. Timer 1 makes every edge, so no interrupt or slow code can move one.
#pragma once

#include <stdint.h>

#include "robot.h"

namespace servos {

void begin();

// True once in each frame, after its pulses have ended. `start_us` is when the next frame starts.
bool wants_frame(uint32_t& start_us);

// False if that frame has already begun, in which case it repeats the one before.
bool load(const smarticle::ServoFrame& frame);

}  // namespace servos
