// Plays a program tick by tick, and keeps account of the moves that it has played.
#pragma once

#include <stdint.h>

#include "drive.h"

namespace smarticle {

class Player {
 public:
  enum class Stage : uint8_t { kWaiting, kPlaying, kFinished };

  // From a cue's move on, its drive is played from the first step.
  void begin(uint32_t first_tick, uint32_t seed, Cycle cue, Cycle next_cue);
  bool holds(Cycle cue) const { return next_cue_ == cue; }
  // False if the cue's move has begun, or if another cue is still to come.
  bool choose(Cycle cue);

  // On kPlaying, `angles` is where the arms are due at the end of this tick. `overruled` says that
  // they will be sent elsewhere.
  Stage play(const Program& program, uint8_t robot, uint32_t tick, bool overruled,
             FineAngles& angles);

  uint32_t first_tick() const { return first_tick_; }
  uint32_t seed() const { return seed_; }
  // The swarm's. A robot that lags or wanders may itself be at another.
  uint32_t move() const { return swarms_move_; }
  bool strobe() const { return playing_ && target_.strobe; }
  // The latest unbroken range of moves of which every tick went to the servos.
  uint32_t played_from() const { return played_from_; }
  uint32_t played_to() const { return played_to_; }

 private:
  bool catch_up(const Program& program, uint16_t wander_ms, uint8_t robot, uint32_t elapsed_ms);
  void account(uint32_t tick, uint32_t into_ms, uint16_t move_ms, bool overruled);

  uint32_t first_tick_ = 0;
  uint32_t seed_ = 0;
  Cycle cue_ = {};
  Cycle next_cue_ = {};
  Cycle cycle_ = {};
  bool begun_ = false;
  bool playing_ = false;
  uint32_t move_ = 0;
  uint32_t swarms_move_ = 0;
  uint32_t cycles_cut_ = 0;
  uint32_t gained_ms_ = 0;  // by those cuts
  Angles from_ = {};
  Target target_ = {};

  uint32_t last_tick_ = 0;
  bool unbroken_ = false;  // so far in this move
  uint32_t played_from_ = 0;
  uint32_t played_to_ = 0;
};

}  // namespace smarticle
