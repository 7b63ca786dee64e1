#include "player.h"

#include "arithmetic.h"

namespace smarticle {
namespace {

constexpr uint8_t kTickMs = kTickUs / 1000;
constexpr uint16_t kCyclesPerTick = 16;  // about 5 ms of replay on the chip

}  // namespace

void Player::begin(const Program& program, uint32_t first_tick, uint32_t seed) {
  *this = Player();
  first_tick_ = first_tick;
  seed_ = seed;
  cue_ = next_cue_ = cycle_ = {program.header().shuffle_moves, 0};
}

Player::Stage Player::play(const Program& program, uint8_t robot, uint32_t tick,
                           FineAngles& angles) {
  if (since(first_tick_, tick) < 0) return Stage::kWaiting;
  const ProgramHeader& header = program.header();
  // Milliseconds overflow 32 bits after 49 days. The host's limit on a program is far below that.
  const uint32_t elapsed_ms = (tick - first_tick_) * kTickMs;
  const uint32_t move = elapsed_ms / header.move_ms;
  if (header.total_moves != 0 && move >= header.total_moves) return Stage::kFinished;

  const bool cued =
      move >= next_cue_.move && (next_cue_.move != cue_.move || next_cue_.drive != cue_.drive);
  if (cued) cue_ = next_cue_;
  if (cued || move < move_) cycle_ = cue_;
  if (cued || move != move_ || !playing_) {
    const bool follows = playing_ && move == move_ + 1;
    move_ = move;
    playing_ = seek(program, seed_, move, kCyclesPerTick, cycle_);
    if (!playing_) return Stage::kWaiting;
    const Angles before = target_.angles;
    target_ = target(program, seed_, robot, move, cue_.move, cycle_);
    from_ = follows ? before : target_.angles;
  }
  const uint32_t into_ms = clamp<uint32_t>(elapsed_ms % header.move_ms + kTickMs, 0, 0xFFFF);
  angles = interpolate(from_, target_, header.arm_speed_dps, static_cast<uint16_t>(into_ms));
  return Stage::kPlaying;
}

}  // namespace smarticle
