#include "memory.h"

#include <avr/eeprom.h>
#include <avr/wdt.h>
#include <string.h>

using smarticle::Identity;
using smarticle::ResetCause;
using smarticle::StoredIdentity;

namespace {

uint8_t* const kAddress = nullptr;  // the start of the EEPROM

uint8_t reset_flags __attribute__((section(".noinit")));
StoredIdentity wanted;
uint8_t written = sizeof wanted;

// Runs before main(), since a watchdog that has fired stays on with a time-out of 16 ms.
// Optiboot 5 and later, and Urboot, clear MCUSR and pass its value in r2.
__attribute__((naked, used, section(".init3"))) void note_reset() {
  uint8_t passed;
  asm volatile("mov %0, r2" : "=r"(passed));
  const uint8_t flags = MCUSR;
  reset_flags = flags != 0 ? flags : passed;
  MCUSR = 0;
  wdt_disable();
}

}  // namespace

ResetCause memory::reset_cause() {
  if (reset_flags > 0x0F) return ResetCause::kUnknown;  // an older bootloader's leavings
  if (reset_flags & _BV(PORF)) return ResetCause::kPowerOn;
  if (reset_flags & _BV(BORF)) return ResetCause::kBrownOut;
  if (reset_flags & _BV(EXTRF)) return ResetCause::kExternal;
  if (reset_flags & _BV(WDRF)) return ResetCause::kWatchdog;
  return ResetCause::kUnknown;
}

Identity memory::identity() {
  eeprom_read_block(&wanted, kAddress, sizeof wanted);
  wanted.identity = smarticle::restore(wanted);
  return wanted.identity;
}

void memory::keep(const Identity& identity) {
  if (memcmp(&identity, &wanted.identity, sizeof identity) != 0) {
    wanted = smarticle::store(identity);
    written = 0;
  }
  if (written < sizeof wanted && eeprom_is_ready()) {
    eeprom_update_byte(kAddress + written, reinterpret_cast<const uint8_t*>(&wanted)[written]);
    ++written;
  }
}
