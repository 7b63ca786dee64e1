// The two serial ports. Arduino's Serial cannot say when a byte arrived, and the clock needs that.
#pragma once

#include <stdint.h>

#include "robot.h"

namespace ports {

void begin();

// Gives the robot what has arrived, up to one frame from each port, and sends its answers.
// Returns false once nothing is waiting.
bool serve(smarticle::Robot& robot);

}  // namespace ports
