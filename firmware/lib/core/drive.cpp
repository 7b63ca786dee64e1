#include "drive.h"

#include "arithmetic.h"

namespace smarticle {
namespace {

// Each random choice has its own stream, so that changing one setting leaves the rest alone.
enum Stream : uint8_t { kSwitch, kNextDrive, kReplace, kSide, kNoise, kDelay, kWander };

constexpr uint8_t kWholeSwarm = 0;  // in place of a robot's id

class Dice {
 public:
  Dice(uint32_t seed, uint32_t move) : state_(mix(mix(seed) ^ move)) {}

  // A whole number below `sides`.
  uint16_t roll(uint16_t sides, Stream stream, uint8_t robot = kWholeSwarm, uint8_t arm = 0) const {
    const uint32_t key = uint32_t{stream} << 16 | uint32_t{robot} << 8 | arm;
    return static_cast<uint16_t>(mix(state_ ^ mix(key + 1)) % sides);
  }

 private:
  uint32_t state_;
};

int8_t random_side(const Dice& dice, uint8_t robot, uint8_t arm) {
  return dice.roll(2, kSide, robot, arm) ? kMaxAngle : -kMaxAngle;
}

int8_t perturb(int8_t angle, Scope scope, const StageHeader& stage, const Dice& dice, uint8_t robot,
               uint8_t arm) {
  const uint8_t drawer = scope == Scope::kSwarm ? kWholeSwarm : robot;
  const uint8_t drawn_arm = scope == Scope::kArm ? arm : 0;
  if (dice.roll(kRateOne, kReplace, drawer, drawn_arm) < stage.random_rate) {
    angle = random_side(dice, drawer, arm);
  }
  const int16_t noise = stage.angle_noise_deg;
  const int16_t roll =
      static_cast<int16_t>(dice.roll(static_cast<uint16_t>(2 * noise + 1), kNoise, robot, arm));
  return static_cast<int8_t>(
      clamp<int16_t>(static_cast<int16_t>(angle + roll - noise), -kMaxAngle, kMaxAngle));
}

// One of the stage's other drives, counting on from this one.
uint8_t next_drive(const StageHeader& stage, const Dice& dice, uint8_t drive) {
  const uint8_t others = static_cast<uint8_t>(stage.drives & ~(1u << drive));
  uint8_t count = 0;
  for (uint8_t rest = others; rest != 0; rest >>= 1) count += rest & 1;
  if (count == 0) return drive;
  for (uint16_t skip = dice.roll(count, kNextDrive);;) {
    drive = static_cast<uint8_t>((drive + 1) % kMaxDrives);
    if ((others >> drive & 1) && skip-- == 0) return drive;
  }
}

int16_t approach(int16_t from, int16_t to, int16_t reach) {
  return static_cast<int16_t>(from +
                              clamp<int16_t>(static_cast<int16_t>(to - from), -reach, reach));
}

}  // namespace

// The multipliers and shifts are those of Chris Wellons's lowbias32, which is in the public domain.
uint32_t mix(uint32_t value) {
  value = (value ^ value >> 16) * 0x7FEB352D;
  value = (value ^ value >> 15) * 0x846CA68B;
  return value ^ value >> 16;
}

bool seek(const Program& program, const StageHeader& stage, uint32_t seed, uint32_t move,
          uint16_t budget, Cycle& cycle) {
  if (move < cycle.move) return true;
  if (stage.switch_rate == 0) {
    cycle.move = move - (move - cycle.move) % program.drive(cycle.drive).length;
    return true;
  }
  for (;; --budget) {
    const uint8_t length = program.drive(cycle.drive).length;
    if (move - cycle.move < length) return true;
    if (budget == 0) return false;
    cycle.move += length;
    const Dice dice(seed, cycle.move);
    if (dice.roll(kRateOne, kSwitch) < stage.switch_rate)
      cycle.drive = next_drive(stage, dice, cycle.drive);
  }
}

Target target(const Program& program, const StageHeader& stage, uint32_t seed, uint8_t robot,
              uint32_t move, uint32_t cue, const Cycle& cycle) {
  const ProgramHeader& header = program.header();
  const Dice dice(seed, move);
  const uint16_t delay_ms = dice.roll(header.timing_noise_ms + 1, kDelay, robot);
  if (move < cue) {
    return {{random_side(dice, robot, 0), random_side(dice, robot, 1)}, delay_ms, false};
  }
  const uint8_t index = static_cast<uint8_t>(move - cycle.move);
  const bool strobe = stage.random_rate > 0 ? (move - cue) % header.return_every == 0
                                            : (program.drive(cycle.drive).strobes >> index & 1);
  if (strobe) return {{kMaxAngle, kMaxAngle}, delay_ms, true};
  const Angles step = program.step(cycle.drive, index);
  return {{perturb(step.left_deg, header.random_scope, stage, dice, robot, 0),
           perturb(step.right_deg, header.random_scope, stage, dice, robot, 1)},
          delay_ms,
          false};
}

uint16_t cut_ms(uint16_t wander_ms, uint32_t seed, uint8_t robot, uint32_t move) {
  return static_cast<uint16_t>(1 + Dice(seed, move).roll(wander_ms, kWander, robot));
}

FineAngles interpolate(Angles from, const Target& to, uint16_t speed_dps, uint16_t elapsed_ms) {
  const uint32_t moving_ms = elapsed_ms > to.delay_ms ? elapsed_ms - to.delay_ms : 0;
  const int16_t reach =
      static_cast<int16_t>(clamp<uint32_t>(moving_ms * speed_dps / 10, 0, 200 * kMaxAngle));
  const FineAngles start = fine(from);
  const FineAngles end = fine(to.angles);
  return {approach(start.left, end.left, reach), approach(start.right, end.right, reach)};
}

}  // namespace smarticle
