#include "timebase.h"

#include <avr/interrupt.h>
#include <avr/io.h>

namespace {

volatile uint16_t overflows = 0;

}  // namespace

ISR(TIMER3_OVF_vect) { ++overflows; }

void timebase::begin() {
  TCCR3B = 0;
  TCCR3A = 0;
  TIMSK3 = _BV(TOIE3);
  TCCR3B = _BV(CS31);  // 8 MHz / 8
}

uint32_t timebase::now_us() {
  const uint16_t low = TCNT3;
  const bool uncounted = (TIFR3 & _BV(TOV3)) && low < 0x8000;
  return uint32_t{static_cast<uint16_t>(overflows + uncounted)} << 16 | low;
}
