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
  const uint32_t move = elapsed_ms / header.move_ms;
  if (header.total_moves != 0 && move >= header.total_moves) return Stage::kFinished;

  begun_ = true;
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
  const uint32_t into_ms = elapsed_ms % header.move_ms;
  angles = interpolate(from_, target_, header.arm_speed_dps,
                       static_cast<uint16_t>(clamp<uint32_t>(into_ms + kTickMs, 0, 0xFFFF)));
  account(tick, into_ms, header.move_ms, overruled);
  return Stage::kPlaying;
}

void Player::account(uint32_t tick, uint32_t into_ms, uint16_t move_ms, bool overruled) {
  unbroken_ = !overruled && (into_ms < kTickMs || (unbroken_ && tick == last_tick_ + 1));
  last_tick_ = tick;
  if (!unbroken_ || into_ms + kTickMs < move_ms) return;
  if (move_ != played_to_) played_from_ = move_;
  played_to_ = move_ + 1;
}

}  // namespace smarticle
