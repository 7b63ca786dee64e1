// The whole robot program, free of any hardware: bytes and readings in, bytes and pulses out.
// robot.cpp holds what happens each tick, and commands.cpp what happens on each frame.
#pragma once

#include <stdint.h>

#include "clock.h"
#include "framing.h"
#include "identity.h"
#include "plank_history.h"
#include "player.h"
#include "senses.h"
#include "servo_check.h"

namespace smarticle {

// One period of the servo signal, on the pins named left and right. Both pulses rise at its start;
// a width of 0 is no pulse.
struct ServoFrame {
  uint16_t length_us;
  uint16_t left_us;
  uint16_t right_us;
  bool led;
};

class Robot {
 public:
  void boot(const Identity& identity, ResetCause cause);

  // Takes one byte from a port, which arrived at local time `at_us`. `reply.size` is 0 unless there
  // is an answer to send back on that port. Returns whether the byte ended an intact frame.
  bool receive(Decoder& port, uint8_t byte, uint32_t at_us, Encoded& reply);

  // Plans the servo frame that will start at local time `start_us`. The next one starts
  // `length_us` later, which brings it onto a tick of the swarm's clock.
  ServoFrame plan(uint32_t start_us, const Readings& readings);

  // Faults that only the board can see.
  void count_lost_bytes(uint16_t bytes);
  void count_late_tick();

  const Identity& identity() const { return identity_; }

 private:
  class Answer;

  void halt(Halt why);
  void protect(uint32_t start_us);
  void follow_program(uint32_t tick);
  bool has_program_going() const { return state_ == State::kWaiting || state_ == State::kRunning; }
  bool must_plank() const { return plank_ || senses_.reflex_active(); }
  bool planked() const { return powered_ && must_plank(); }
  bool is_cue(Cycle cue) const;
  bool led() const;

  void handle(const Frame& frame, uint32_t at_us, Encoded& reply);
  void dispatch(const Frame& frame, Answer& answer);
  template <typename Command>
  void unpack(const Frame& frame, Answer& answer);
  void obey(const Beacon& beacon, Answer& answer);
  void obey(const GetStatus&, Answer& answer);
  void obey(const GetInfo&, Answer& answer);
  void obey(const Ping&, Answer&) {}
  void obey(const GetPlanks&, Answer& answer);
  void obey(const GetPlugs&, Answer& answer);
  void obey(const Write& write, Answer& answer);
  void obey(const Commit& commit, Answer& answer);
  void obey(const Start& start, Answer& answer);
  void obey(const Stop&, Answer& answer);
  void obey(const Pose& pose, Answer& answer);
  void obey(const Poses& poses, Answer& answer);
  void obey(const Plank& plank, Answer& answer);
  void obey(const Cue& cue, Answer& answer);
  void obey(const SetReflex& reflex, Answer& answer);
  void obey(const SetLight& light, Answer& answer);
  void obey(const SetLimits& limits, Answer& answer);
  void obey(const SetIdentity& identity, Answer& answer);
  void obey(const SetPlugs& plugs, Answer& answer);
  void become(const Identity& identity, Answer& answer);

  Identity identity_ = {};
  Program program_;
  Player player_;
  PlankHistory planks_;
  Clock clock_;
  Senses senses_;
  ServoCheck servo_check_;

  State state_ = State::kLimp;
  Halt halt_ = Halt::kBoot;
  bool powered_ = false;  // whether the servos get pulses
  bool plank_ = false;
  FineAngles angles_ = {};
  Light light_ = Light::kAutomatic;

  uint32_t silence_limit_ms_ = kDefaultSilenceMs;
  uint32_t last_heard_us_ = 0;
  uint16_t frame_length_us_ = 0;
  uint32_t uptime_s_ = 0;
  uint32_t into_second_us_ = 0;

  ResetCause reset_cause_ = ResetCause::kUnknown;
  bool rebooted_ = true;
  uint16_t damaged_frames_ = 0;
  uint16_t refused_frames_ = 0;
  uint16_t lost_bytes_ = 0;
  uint16_t late_ticks_ = 0;
};

}  // namespace smarticle
