#include "robot.h"

#include "arithmetic.h"

namespace smarticle {

void Robot::boot(const Identity& identity, ResetCause cause) {
  identity_ = identity;
  reset_cause_ = cause;
}

ServoFrame Robot::plan(uint32_t start_us, const Readings& readings) {
  senses_.update(readings, frame_length_us_);
  into_second_us_ += frame_length_us_;
  if (into_second_us_ >= 1000000) {
    into_second_us_ -= 1000000;
    ++uptime_s_;
  }
  clock_.expire(start_us);
  protect(start_us);

  const Tick tick = clock_.tick_at(start_us);
  frame_length_us_ = tick.until_next_us;
  if (has_program_going()) follow_program(tick.number);

  if (!powered_) return {frame_length_us_, 0, 0, led()};
  const FineAngles angles = planked() ? FineAngles{} : angles_;
  const uint16_t left_us = pulse_us(angles.left, identity_.left_trim_us, identity_.left_reversed);
  const uint16_t right_us =
      pulse_us(angles.right, identity_.right_trim_us, identity_.right_reversed);
  if (identity_.swapped) return {frame_length_us_, right_us, left_us, led()};
  return {frame_length_us_, left_us, right_us, led()};
}

void Robot::count_lost_bytes(uint16_t bytes) { count(lost_bytes_, bytes); }

void Robot::count_late_tick() { count(late_ticks_); }

void Robot::halt(Halt why) {
  state_ = State::kLimp;
  halt_ = why;
  powered_ = plank_ = false;
}

void Robot::protect(uint32_t start_us) {
  if (state_ == State::kLimp) return;
  if (senses_.battery_low()) {
    halt(Halt::kBattery);
  } else if (since(last_heard_us_, start_us) > static_cast<int32_t>(silence_limit_ms_ * 1000)) {
    halt(Halt::kSilence);
  } else if (has_program_going() && !clock_.locked()) {
    halt(Halt::kClockLost);
  }
}

void Robot::follow_program(uint32_t tick) {
  const FineAngles before = angles_;
  switch (player_.play(program_, identity_.id, tick, must_plank(), angles_)) {
    case Player::Stage::kWaiting:
      state_ = State::kWaiting;
      break;
    case Player::Stage::kPlaying:
      if (powered_ && !must_plank()) servo_check_.update(before, angles_, senses_.current_ma());
      planks_.add(tick - player_.first_tick(), must_plank());
      state_ = State::kRunning;
      powered_ = true;
      break;
    case Player::Stage::kFinished:
      halt(Halt::kFinished);
      break;
  }
}

bool Robot::led() const {
  const uint32_t eighth = into_second_us_ / 125000;
  switch (light_) {
    case Light::kOff:
      return false;
    case Light::kOn:
      return true;
    case Light::kBlink:
      return eighth < 4;
    case Light::kAutomatic:
      break;
  }
  if (senses_.battery_low()) return eighth % 2 == 0;
  return state_ == State::kRunning ? player_.strobe() : eighth == 0;
}

}  // namespace smarticle
