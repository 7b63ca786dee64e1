#include "player.h"

#include "arithmetic.h"

namespace smarticle {
namespace {

constexpr uint8_t kTickMs = kTickUs / 1000;
constexpr uint16_t kCyclesPerTick = 16;  // about 5 ms of replay on the chip

}  // namespace

void Player::begin(uint32_t first_tick, uint32_t seed, Cycle cue, Cycle next_cue) {
  *this = Player();
  first_tick_ = first_tick;
  seed_ = seed;
  cue_ = cycle_ = cue;
  next_cue_ = next_cue;
}

bool Player::choose(Cycle cue) {
  if (!holds(cue_) || (begun_ && cue.move <= move_)) return false;
  next_cue_ = cue;
  return true;
}

Player::Stage Player::play(const Program& program, uint8_t robot, uint32_t tick, bool overruled,
                           FineAngles& angles) {
  if (since(first_tick_, tick) < 0) return Stage::kWaiting;
  const ProgramHeader& header = program.header();
  // Milliseconds overflow 32 bits after 49 days. The host's limit on a program is far below that.
  const uint32_t elapsed_ms = (tick - first_tick_) * kTickMs;
  const uint32_t swarms_move = elapsed_ms / header.move_ms;
  if (header.total_moves != 0 && swarms_move >= header.total_moves) return Stage::kFinished;

  begun_ = true;
  swarms_move_ = swarms_move;
  const Timing timing = program.timing();
  uint32_t own_ms = elapsed_ms > timing.lag_ms ? elapsed_ms - timing.lag_ms : 0;
  if (timing.wander_ms != 0 && !catch_up(program, timing.wander_ms, robot, own_ms)) {
    playing_ = false;
    return Stage::kWaiting;
  }
  own_ms += gained_ms_;
  const uint32_t move = own_ms / header.move_ms;
  const bool cued = move >= next_cue_.move && !holds(cue_);
  if (cued) cue_ = next_cue_;
  if (cued || move < move_) cycle_ = cue_;
  if (cued || move != move_ || !playing_) {
    const bool follows = playing_ && move == move_ + 1;
    move_ = move;
    const StageHeader stage = program.stage(move);
    if (stage.move > cue_.move) {  // a stage begins as a cue does
      cycle_ = {stage.move, stage.first_drive};
      if (holds(cue_)) next_cue_ = cycle_;
      cue_ = cycle_;
    }
    playing_ = seek(program, stage, seed_, move, kCyclesPerTick, cycle_);
    if (!playing_) return Stage::kWaiting;
    const Angles before = target_.angles;
    target_ = target(program, stage, seed_, robot, move, cue_.move, cycle_);
    from_ = follows ? before : target_.angles;
  }
  const uint32_t into_ms = own_ms - move * header.move_ms;
  angles = interpolate(from_, target_, header.arm_speed_dps,
                       static_cast<uint16_t>(clamp<uint32_t>(into_ms + kTickMs, 0, 0xFFFF)));
  account(tick, elapsed_ms - swarms_move * header.move_ms, header.move_ms, overruled);
  return Stage::kPlaying;
}

// Adds up the cuts so far. A robot that joins late has to replay them, and takes several ticks.
bool Player::catch_up(const Program& program, uint16_t wander_ms, uint8_t robot,
                      uint32_t elapsed_ms) {
  const ProgramHeader& header = program.header();
  for (uint8_t budget = kCyclesPerTick; budget != 0; --budget, ++cycles_cut_) {
    const uint32_t next = header.shuffle_moves + (cycles_cut_ + 1) * program.drive(0).length;
    const uint32_t gained_ms = gained_ms_ + cut_ms(wander_ms, seed_, robot, next);
    if (elapsed_ms + gained_ms < next * header.move_ms) return true;
    gained_ms_ = gained_ms;
  }
  return false;
}

void Player::account(uint32_t tick, uint32_t into_ms, uint16_t move_ms, bool overruled) {
  unbroken_ = !overruled && (into_ms < kTickMs || (unbroken_ && tick == last_tick_ + 1));
  last_tick_ = tick;
  if (!unbroken_ || into_ms + kTickMs < move_ms) return;
  if (swarms_move_ != played_to_) played_from_ = swarms_move_;
  played_to_ = swarms_move_ + 1;
}

}  // namespace smarticle
