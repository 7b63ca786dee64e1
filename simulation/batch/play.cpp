// Plays scripts in the lanes of a set of worlds. A lane that finishes one takes the next.
// PLAY is the name of this build: see script.h.
#include "worlds.h"

namespace {

using batch::Action;
using batch::Pose;
using batch::Script;

constexpr double kUShape = 1.5707963267948966;

template <typename Lanes, typename Values>
void fill(Lanes& lanes, int lane, const Values& values) {
  for (size_t n = 0; n < sizeof values / sizeof(float); ++n) {
    at(reinterpret_cast<V*>(&lanes)[n], lane) = reinterpret_cast<const float*>(&values)[n];
  }
}

template <typename Lanes>
void clear(Lanes& lanes, int lane) {
  for (size_t n = 0; n * sizeof(V) < sizeof lanes; ++n) {
    at(reinterpret_cast<V*>(&lanes)[n], lane) = 0;
  }
}

// An arm's angle as a drive has it, from its angle to the heading, and back.
double as_driven(int arm, double angle) { return kUShape + (arm == kLeft ? -angle : angle); }
float as_turn(int arm, double angle) {
  return float(arm == kLeft ? kUShape - angle : angle - kUShape);
}

struct Swing {
  double target, direction, gain;
};

class Lane {
 public:
  void take(const Script& script, Worlds& worlds, int lane, int64_t now) {
    script_ = &script;
    worlds_ = &worlds;
    lane_ = lane;
    began_ = due_ = now;
    random_ = script.seed;
    actions_ = frames_ = kicks_ = swings_.count = 0;
    worlds.forget_contacts(lane);
    at(worlds.live, lane) = 1;
    fill(worlds.table, lane, *script.table);
    for (size_t n = 0; n < worlds.bodies.count; ++n) {
      Body& body = worlds.bodies[n];
      clear(body, lane);
      fill(body.build, lane, script.builds[n]);
      if (n + 1 == worlds.bodies.count) break;
      const Pose& start = script.start[n];
      put(body, start.x, start.y, start.heading);
      for (int arm = 0; arm < 2; ++arm) {
        swings_.add() = {start.arms[arm], 0, 1};
        own(body.servos[arm].angle) = own(body.servos[arm].target) = as_turn(arm, start.arms[arm]);
      }
    }
  }

  // Do all that comes before the next step. False if the lane has nothing left to do.
  bool attend(int64_t now) {
    if (!script_ || now < due_) return script_;
    const Script& script = *script_;
    while (frames_ < script.frame_count) {
      const double frame = script.frame_times[frames_];
      const double action = actions_ < script.action_count ? script.actions[actions_].time : frame;
      const double kick = script.table->kick > 0 ? double(kicks_ + 1) * script.kick_period : frame;
      const double time = fmin(frame, fmin(action, kick));
      due_ = began_ + int64_t(time / script.step + 1e-9);
      if (now < due_) return true;
      if (time == frame) {
        film(time - double(now - began_) * script.step);
      } else if (time == action) {
        act(script.actions[actions_++]);
      } else {
        shake();
      }
    }
    own(worlds_->live) = 0;
    script_ = nullptr;
    return false;
  }

 private:
  float& own(V& value) const { return at(value, lane_); }

  void put(Body& body, double x, double y, double heading) {
    const double turns = rint(heading / kTurn), setback = own(body.build.tag_setback);
    own(body.place.x) = float(x + setback * cos(heading));
    own(body.place.y) = float(y + setback * sin(heading));
    own(body.heading) = float(heading - turns * kTurn);
    own(body.turns) = float(turns);
  }

  void act(const Action& action) {
    Body& body = worlds_->bodies[size_t(action.robot)];
    const bool is_lifted = !isnan(action.x);
    if (is_lifted) put(body, action.x, action.y, action.heading);
    for (int arm = 0; arm < 2 && !isnan(action.arms[arm]); ++arm) {
      Swing& swing = swings_[2 * size_t(action.robot) + size_t(arm)];
      Servo& servo = body.servos[arm];
      const double target = action.arms[arm], reach = own(body.build.servo_reach);
      if (is_lifted) {
        own(servo.angle) = own(servo.target) = as_turn(arm, reach * target);
        clear(body.velocity, lane_);
        clear(body.arm_velocity, lane_);
      } else if (target != swing.target) {
        const double direction = target > swing.target ? 1 : -1;
        if (direction != swing.direction)
          swing.gain = reach + own(body.build.servo_noise) * normal();
        swing.direction = direction;
        own(servo.target) = as_turn(arm, swing.gain * target);
      }
      swing.target = target;
    }
  }

  void shake() {
    ++kicks_;
    for (size_t n = 0; n + 1 < worlds_->bodies.count; ++n) {
      Body& body = worlds_->bodies[n];
      const float spin = sqrtf(own(body.build.body_mass) / own(body.build.body_moment));
      for (int i = kHeading; i < kCoordinates; ++i) {
        own(body.velocity.of[i]) += script_->table->kick * float(normal()) * (i < kX ? spin : 1);
      }
    }
  }

  // The poses are carried on from the last whole step.
  void film(double ahead) {
    Pose* pose = script_->frames + frames_++ * worlds_->bodies.count;
    for (Body& body : worlds_->bodies) {
      const double setback = own(body.build.tag_setback);
      const double heading = own(body.heading) + own(body.velocity.of[kHeading]) * ahead;
      *pose++ = {own(body.place.x) + own(body.velocity.of[kX]) * ahead - setback * cos(heading),
                 own(body.place.y) + own(body.velocity.of[kY]) * ahead - setback * sin(heading),
                 heading + double(own(body.turns)) * kTurn,
                 {as_driven(kLeft, own(body.servos[kLeft].angle)),
                  as_driven(kRight, own(body.servos[kRight].angle))}};
    }
  }

  // The sum of twelve uniform numbers from SplitMix64, which needs no function that rounds.
  double normal() {
    uint64_t sum = 0;
    for (int n = 0; n < 3; ++n) {
      uint64_t bits = random_ += 0x9E3779B97F4A7C15;
      bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9;
      bits = (bits ^ bits >> 27) * 0x94D049BB133111EB;
      for (bits ^= bits >> 31; bits; bits >>= 16) sum += bits & 0xFFFF;
    }
    return double(sum) / 0xFFFF - 6;
  }

  const Script* script_ = nullptr;
  Worlds* worlds_ = nullptr;
  int lane_ = 0;
  int64_t began_ = 0, due_ = 0;  // in steps
  uint64_t random_ = 0;
  size_t actions_ = 0, frames_ = 0, kicks_ = 0;  // how many are done
  List<Swing> swings_;
};

}  // namespace

void batch::PLAY(const Script* scripts, size_t count, int robots, Ring ring) {
  Worlds worlds(size_t(robots), ring);
  Lane lanes[LANES];
  size_t taken = 0;
  for (int64_t now = 0;; ++now) {
    for (int n = 0; n < LANES; ++n) {
      while (!lanes[n].attend(now) && taken < count)
        lanes[n].take(scripts[taken++], worlds, n, now);
    }
    if (!any(worlds.live > 0)) return;
    worlds.step();
  }
}
