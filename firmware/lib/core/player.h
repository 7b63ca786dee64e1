// Plays a program tick by tick, remembering only what saves time.
#pragma once

#include <stdint.h>

#include "drive.h"

namespace smarticle {

class Player {
 public:
  enum class Stage : uint8_t { kWaiting, kPlaying, kFinished };

  void begin(const Program& program, uint32_t first_tick, uint32_t seed);
  // From `cue.move` on, play `cue.drive` from its first step.
  void choose(Cycle cue) { next_cue_ = cue; }

  // On kPlaying, `angles` is where the arms are due at the end of this tick.
  Stage play(const Program& program, uint8_t robot, uint32_t tick, FineAngles& angles);

  uint32_t first_tick() const { return first_tick_; }
  uint32_t seed() const { return seed_; }
  uint32_t move() const { return move_; }
  bool strobe() const { return playing_ && target_.strobe; }

 private:
  uint32_t first_tick_ = 0;
  uint32_t seed_ = 0;
  Cycle cue_ = {};
  Cycle next_cue_ = {};
  Cycle cycle_ = {};
  bool playing_ = false;
  uint32_t move_ = 0;
  Angles from_ = {};
  Target target_ = {};
};

}  // namespace smarticle
