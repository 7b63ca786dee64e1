// The drive function: where each arm goes, from (program, seed, robot, move) alone.
// host/smarticle_host/drive.py is its twin, and a property test holds the two equal.
#pragma once

#include <stdint.h>

#include "program.h"

namespace smarticle {

// A move at which a cycle of `drive` begins.
struct Cycle {
  uint32_t move;
  uint8_t drive;

  bool operator==(const Cycle& other) const { return move == other.move && drive == other.drive; }
};

struct Target {
  Angles angles;
  uint16_t delay_ms;
  bool strobe;
};

// Hundredths of a degree.
struct FineAngles {
  int16_t left;
  int16_t right;
};

constexpr FineAngles fine(Angles angles) {
  return {static_cast<int16_t>(angles.left_deg * 100),
          static_cast<int16_t>(angles.right_deg * 100)};
}

// An integer hash in which each input bit flips each output bit half the time.
uint32_t mix(uint32_t value);

// Moves `cycle` on to the cycle that holds `move`. Each switch depends on the one before, so a
// robot that joins late has to replay them: this replays at most `budget`, and returns false if
// there are more.
bool seek(const Program& program, const StageHeader& stage, uint32_t seed, uint32_t move,
          uint16_t budget, Cycle& cycle);

// `cue` is the move at which the drive was last chosen; `cycle` is seek()'s result, from there.
Target target(const Program& program, const StageHeader& stage, uint32_t seed, uint8_t robot,
              uint32_t move, uint32_t cue, const Cycle& cycle);

// How much a robot that wanders cuts from the move before `move`, which begins a cycle.
uint16_t cut_ms(uint16_t wander_ms, uint32_t seed, uint8_t robot, uint32_t move);

// Where the arms are `elapsed_ms` into a move.
FineAngles interpolate(Angles from, const Target& to, uint16_t speed_dps, uint16_t elapsed_ms);

}  // namespace smarticle
