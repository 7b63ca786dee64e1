// The smarticle v2.0 board. hardware/pins.csv is the whole pin map.
//
//   Timer 0  Arduino's millis(), whose interrupt wakes loop() every 2 ms
//   Timer 1  the servo frames (servos.cpp)
//   Timer 3  local time (timebase.cpp)
//   USART0   USB (ports.cpp)
//   USART1   the radio (ports.cpp)
#pragma once

#include <stdint.h>

static_assert(F_CPU == 8000000L, "the board runs at 8 MHz: set board_build.f_cpu");

namespace board {

// Arduino pin numbers. The hardware fixes all but the LED's.
constexpr uint8_t kLeftServoPin = 9;    // OC1A
constexpr uint8_t kRightServoPin = 10;  // OC1B
constexpr uint8_t kLedPin = 13;

// ADC channels.
constexpr uint8_t kLightRightChannel = 0;
constexpr uint8_t kCurrentChannel = 1;
constexpr uint8_t kLightBackChannel = 2;
constexpr uint8_t kLightFrontChannel = 3;
constexpr uint8_t kBatteryChannel = 6;

}  // namespace board
