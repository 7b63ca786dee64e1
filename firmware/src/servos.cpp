#include "servos.h"

#include <Arduino.h>
#include <util/atomic.h>

#include "board.h"
#include "timebase.h"

namespace {

constexpr uint16_t kPulsesOverUs =
    smarticle::kCentrePulseUs + smarticle::kPulseSwingUs + smarticle::kTrimMarginUs + 100;
constexpr uint16_t kLoadingUs = 50;
constexpr uint8_t kUnconnected = _BV(WGM11);  // with WGM12 and WGM13: fast PWM up to ICR1

volatile uint16_t next_length_us = smarticle::kTickUs;
volatile uint32_t next_start_us = 0;
volatile bool unplanned = false;

}  // namespace

// ICR1 is not buffered as the pulse widths are, so a frame's length is set as it begins.
ISR(TIMER1_OVF_vect) {
  const uint16_t length_us = next_length_us;
  ICR1 = length_us - 1;
  const uint16_t into_us = TCNT1;
  next_start_us = timebase::now_us() - into_us + length_us;
  next_length_us = smarticle::kTickUs;
  unplanned = true;
}

void servos::begin() {
  pinMode(board::kLeftServoPin, OUTPUT);
  pinMode(board::kRightServoPin, OUTPUT);
  TCCR1B = 0;
  TCCR1A = kUnconnected;
  TCCR1B = _BV(WGM13) | _BV(WGM12);
  ICR1 = smarticle::kTickUs - 1;
  OCR1A = smarticle::kCentrePulseUs - 1;
  OCR1B = smarticle::kCentrePulseUs - 1;
  TCNT1 = 0;
  TIMSK1 = _BV(TOIE1);
  TCCR1B |= _BV(CS11);  // 8 MHz / 8
}

bool servos::wants_frame(uint32_t& start_us) {
  bool wanted = false;
  ATOMIC_BLOCK(ATOMIC_RESTORESTATE) {
    wanted = unplanned && TCNT1 > kPulsesOverUs;
    if (wanted) {
      unplanned = false;
      start_us = next_start_us;
    }
  }
  return wanted;
}

bool servos::load(const smarticle::ServoFrame& frame) {
  bool in_time = false;
  ATOMIC_BLOCK(ATOMIC_RESTORESTATE) {
    // Connecting or releasing a pin takes effect at once, so it must fall between pulses.
    const uint16_t into_us = TCNT1;
    in_time = !unplanned && into_us > kPulsesOverUs && into_us < ICR1 - kLoadingUs;
    if (in_time) {
      if (frame.left_us) OCR1A = frame.left_us - 1;
      if (frame.right_us) OCR1B = frame.right_us - 1;
      TCCR1A =
          kUnconnected | (frame.left_us ? _BV(COM1A1) : 0) | (frame.right_us ? _BV(COM1B1) : 0);
      next_length_us = frame.length_us;
    }
  }
  return in_time;
}
