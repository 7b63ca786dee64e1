// Joins the robot's program, in lib/core, to the board.
#include <Arduino.h>
#include <avr/sleep.h>
#include <avr/wdt.h>

#include "board.h"
#include "memory.h"
#include "ports.h"
#include "robot.h"
#include "servos.h"
#include "timebase.h"

namespace {

smarticle::Robot robot;

uint16_t sample(uint8_t channel) { return static_cast<uint16_t>(analogRead(channel)); }

smarticle::Readings read_sensors() {
  smarticle::Readings readings;
  readings.light_front = sample(board::kLightFrontChannel);
  readings.light_back = sample(board::kLightBackChannel);
  readings.light_right = sample(board::kLightRightChannel);
  readings.current = sample(board::kCurrentChannel);
  sample(board::kBatteryChannel);  // its 50 kilohm source is too slow for the first sample
  readings.battery = sample(board::kBatteryChannel);
  return readings;
}

}  // namespace

void setup() {
  pinMode(board::kLedPin, OUTPUT);
  robot.boot(memory::identity(), memory::reset_cause());
  robot.plan(0, read_sensors());  // so that the first status already has a battery voltage
  timebase::begin();
  servos::begin();
  ports::begin();
  set_sleep_mode(SLEEP_MODE_IDLE);
  wdt_enable(WDTO_500MS);
}

void loop() {
  uint32_t start_us = 0;
  if (servos::wants_frame(start_us)) {
    const smarticle::ServoFrame frame = robot.plan(start_us, read_sensors());
    digitalWrite(board::kLedPin, frame.led);
    if (servos::load(frame)) {
      wdt_reset();  // only here: a robot that cannot steer its servos must restart
    } else {
      robot.count_late_tick();
    }
  }
  memory::keep(robot.identity());
  if (!ports::serve(robot)) sleep_mode();
}
