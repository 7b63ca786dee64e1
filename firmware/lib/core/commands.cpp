// What a robot does with each frame. Every command can be repeated harmlessly, since the host
// repeats those whose answer it misses.
#include <string.h>

#include "arithmetic.h"
#include "robot.h"

namespace smarticle {

// The reply to one frame: an Ack of kOk, unless the command says otherwise.
class Robot::Answer {
 public:
  Answer(const Frame& question, uint32_t arrival_us, bool is_wanted)
      : frame(question), at_us(arrival_us), wanted(is_wanted) {
    acknowledge(Result::kOk);
  }

  void acknowledge(Result result, uint32_t value = 0) {
    refused_ = result != Result::kOk;
    give(Ack{result, value});
  }

  template <typename Reply>
  void give(const Reply& reply, uint8_t size = Reply::kMost) {
    code_ = Reply::kCode;
    size_ = size;
    memcpy(message_, &reply, size);
  }

  bool refused() const { return refused_; }

  void encode_from(uint8_t id, Encoded& out) const {
    encode({kProtocolVersion, code_, id, frame.serial, message_, size_}, out);
  }

  const Frame& frame;
  const uint32_t at_us;
  bool wanted;

 private:
  bool refused_;
  uint8_t code_;
  uint8_t size_;
  uint8_t message_[kLargestMessage];
};

bool Robot::receive(Decoder& port, uint8_t byte, uint32_t at_us, Encoded& reply) {
  reply.size = 0;
  Frame frame;
  const Decoder::Outcome outcome = port.feed(byte, frame);
  if (outcome == Decoder::Outcome::kDamaged) count(damaged_frames_);
  if (outcome != Decoder::Outcome::kFrame) return false;
  if (frame.code < kFirstReplyCode) handle(frame, at_us, reply);
  return true;
}

void Robot::handle(const Frame& frame, uint32_t at_us, Encoded& reply) {
  const bool understood = frame.version == kProtocolVersion;
  if (understood) last_heard_us_ = at_us;
  const uint8_t id = identity_.id;  // SetIdentity is answered from the id that it was sent to
  const bool personal = frame.address == id || frame.address == kAnyone;
  if (!personal && frame.address != kEveryone) return;

  Answer answer(frame, at_us, personal);
  if (understood) {
    dispatch(frame, answer);
  } else {
    answer.acknowledge(Result::kWrongVersion);
  }
  if (answer.refused()) count(refused_frames_);
  if (answer.wanted) answer.encode_from(id, reply);
}

template <typename Command>
void Robot::unpack(const Frame& frame, Answer& answer) {
  if (frame.size < Command::kLeast || frame.size > Command::kMost) {
    return answer.acknowledge(Result::kMalformed);
  }
  Command command = {};
  memcpy(&command, frame.message, frame.size);
  obey(command, answer);
}

void Robot::dispatch(const Frame& frame, Answer& answer) {
  // clang-format off
  switch (frame.code) {
    case Beacon::kCode:      return unpack<Beacon>(frame, answer);
    case GetStatus::kCode:   return unpack<GetStatus>(frame, answer);
    case GetInfo::kCode:     return unpack<GetInfo>(frame, answer);
    case Ping::kCode:        return unpack<Ping>(frame, answer);
    case GetPlanks::kCode:   return unpack<GetPlanks>(frame, answer);
    case GetPlugs::kCode:    return unpack<GetPlugs>(frame, answer);
    case Write::kCode:       return unpack<Write>(frame, answer);
    case Commit::kCode:      return unpack<Commit>(frame, answer);
    case Start::kCode:       return unpack<Start>(frame, answer);
    case Stop::kCode:        return unpack<Stop>(frame, answer);
    case Pose::kCode:        return unpack<Pose>(frame, answer);
    case Poses::kCode:       return unpack<Poses>(frame, answer);
    case Plank::kCode:       return unpack<Plank>(frame, answer);
    case Cue::kCode:         return unpack<Cue>(frame, answer);
    case SetReflex::kCode:   return unpack<SetReflex>(frame, answer);
    case SetLight::kCode:    return unpack<SetLight>(frame, answer);
    case SetLimits::kCode:   return unpack<SetLimits>(frame, answer);
    case SetIdentity::kCode: return unpack<SetIdentity>(frame, answer);
    case SetPlugs::kCode:    return unpack<SetPlugs>(frame, answer);
    default:                 return answer.acknowledge(Result::kUnknownCommand);
  }
  // clang-format on
}

void Robot::obey(const Beacon& beacon, Answer& answer) {
  answer.wanted = beacon.asked == identity_.id;
  clock_.hear(beacon, answer.frame.serial, answer.at_us, answer.wanted);
  obey(GetStatus{}, answer);
}

void Robot::obey(const GetStatus&, Answer& answer) {
  if (!answer.wanted) return;
  const Readings& readings = senses_.readings();
  answer.give(Status{state_, halt_, rebooted_, planked(), clock_.locked(), clock_.epoch(),
                     clock_.reference_at(answer.at_us), clock_.error_us(answer.at_us),
                     player_.move(), senses_.battery_mv(), senses_.current_ma(),
                     readings.light_front, readings.light_back, readings.light_right,
                     clock_.scatter_us(), clock_.worst_error_us(), player_.played_from(),
                     player_.played_to(), servo_check_.weakest_ma()});
}

void Robot::obey(const GetInfo&, Answer& answer) {
  answer.give(Info{kVersionMajor, kVersionMinor, kVersionPatch, identity_.id,
                   identity_.left_trim_us, identity_.right_trim_us, identity_.left_reversed,
                   identity_.right_reversed, reset_cause_, uptime_s_, player_.seed(),
                   damaged_frames_, refused_frames_, lost_bytes_, late_ticks_});
}

void Robot::obey(const GetPlanks&, Answer& answer) {
  answer.give(planks_.report(), Planks::kLeast + PlankHistory::kBytes);
}

void Robot::obey(const GetPlugs&, Answer& answer) { answer.give(Plugs{identity_.swapped}); }

void Robot::obey(const Write& write, Answer& answer) {
  const uint8_t size = answer.frame.size - Write::kLeast;
  if (write.quiet) answer.wanted = false;
  answer.acknowledge(program_.write(write.offset, write.data, size));
  if (has_program_going() && !program_.committed()) halt(Halt::kReprogrammed);
}

void Robot::obey(const Commit& commit, Answer& answer) {
  answer.acknowledge(program_.commit(commit.length, commit.checksum));
  if (has_program_going() && !answer.refused()) halt(Halt::kReprogrammed);
}

void Robot::obey(const Start& start, Answer& answer) {
  if (!program_.committed() || program_.checksum() != start.checksum) {
    return answer.acknowledge(Result::kNoProgram);
  }
  const Cycle cue = {start.cue_move, start.cue_drive};
  const Cycle next_cue = {start.next_cue_move, start.next_cue_drive};
  if (!is_cue(cue) || !is_cue(next_cue)) return answer.acknowledge(Result::kOutOfRange);
  if (!clock_.locked()) return answer.acknowledge(Result::kNotSynchronised);
  if (senses_.battery_low()) return answer.acknowledge(Result::kBatteryLow);

  const bool under_way = has_program_going() && start.tick == player_.first_tick() &&
                         (!start.has_seed || start.seed == player_.seed());
  if (!under_way) {
    player_.begin(start.tick, start.has_seed ? start.seed : senses_.entropy(), cue, next_cue);
    clock_.clear_worst_error();
    servo_check_ = ServoCheck();
    planks_.clear();
    state_ = State::kWaiting;
  }
  answer.acknowledge(Result::kOk, player_.seed());
}

void Robot::obey(const Cue& message, Answer& answer) {
  const Cycle cue = {message.move, message.drive};
  const bool same_start = message.tick == player_.first_tick();
  if (same_start && player_.holds(cue)) return;  // the host may be asking after the move
  if (!same_start || !has_program_going()) return answer.acknowledge(Result::kNotPlaying);
  if (!is_cue(cue)) return answer.acknowledge(Result::kOutOfRange);
  if (!player_.choose(cue)) answer.acknowledge(Result::kMistimed);
}

bool Robot::is_cue(Cycle cue) const {
  const ProgramHeader& header = program_.header();
  return cue.drive < header.drive_count && cue.move >= header.shuffle_moves;
}

void Robot::obey(const Stop&, Answer& answer) {
  if (state_ != State::kLimp) halt(Halt::kStopped);
  obey(GetStatus{}, answer);
}

void Robot::obey(const Pose& pose, Answer& answer) {
  if (!within(pose.left_deg, kMaxAngle) || !within(pose.right_deg, kMaxAngle)) {
    return answer.acknowledge(Result::kOutOfRange);
  }
  if (senses_.battery_low()) return answer.acknowledge(Result::kBatteryLow);
  state_ = State::kPosed;
  powered_ = true;
  angles_ = fine({pose.left_deg, pose.right_deg});
}

void Robot::obey(const Poses& poses, Answer& answer) {
  if (answer.frame.size % 3 != 0) return answer.acknowledge(Result::kMalformed);
  for (uint8_t at = 0; at < answer.frame.size; at += 3) {
    const uint8_t* const triple = poses.triples + at;
    if (triple[0] == identity_.id) {
      obey(Pose{static_cast<int8_t>(triple[1]), static_cast<int8_t>(triple[2])}, answer);
    }
  }
}

void Robot::obey(const Plank& plank, Answer& answer) {
  if (plank.on && state_ == State::kLimp) obey(Pose{0, 0}, answer);
  if (!answer.refused()) plank_ = plank.on;
}

void Robot::obey(const SetReflex& reflex, Answer&) { senses_.set_reflex(reflex); }

void Robot::obey(const SetLight& light, Answer& answer) {
  if (light.mode > Light::kBlink) return answer.acknowledge(Result::kOutOfRange);
  light_ = light.mode;
}

void Robot::obey(const SetLimits& limits, Answer& answer) {
  if (limits.silence_ms < kMinSilenceMs || limits.silence_ms > kMaxSilenceMs) {
    return answer.acknowledge(Result::kOutOfRange);
  }
  silence_limit_ms_ = limits.silence_ms;
  senses_.set_battery_limit(limits.battery_mv);
  rebooted_ = false;
  if (limits.new_host) {
    senses_.set_reflex({});
    plank_ = false;
    light_ = Light::kAutomatic;
  }
  obey(GetStatus{}, answer);
}

void Robot::obey(const SetIdentity& identity, Answer& answer) {
  become({identity, {identity_.swapped}}, answer);
}

void Robot::obey(const SetPlugs& plugs, Answer& answer) { become({identity_, plugs}, answer); }

void Robot::become(const Identity& identity, Answer& answer) {
  if (!in_range(identity)) return answer.acknowledge(Result::kOutOfRange);
  identity_ = identity;
}

}  // namespace smarticle
