// What the batch engine is given. smarticle_sim/batch.py fills these, field for field.
// Lengths are in mm, masses in g, and times in s.
#pragma once

#include <stddef.h>
#include <stdint.h>

namespace batch {

// A robot's constants. A ring is a body with no arms, whose radius is its half_depth.
template <typename T>
struct Build {
  T half_depth, half_width, tag_setback;
  T hinge_x, hinge_y;  // of the left arm, from the body's centre
  T arm_centre, arm_half_length, arm_half_thickness;
  T reach;  // no part is ever further from the centre
  T body_mass, body_moment, arm_mass, arm_moment;
  T foot_x, foot_y;
  T grip;              // the most impulse that a foot gives in a step
  T friction, bounce;  // a contact multiplies those of its two bodies
  T servo_impulse;     // the most in a step
  T servo_speed, servo_rate, servo_reach, servo_noise;
};

template <typename T>
struct Table {
  T step;
  T damping;    // the share of a velocity that is left after a step
  T downhill;   // the speed along x that a step adds
  T push_rate;  // the share of an overlap that is undone in a second
  T kick;
};

// With x NaN, it sends a robot's servos to these angles. Otherwise it lifts the robot's tag to this
// pose, and halts it there with its arms at these angles, unless they are NaN. The ring is lifted
// as if it were the next robot.
struct Action {
  double time, robot, arms[2], x, y, heading;
};

// That of a robot's tag, or of the ring's centre.
struct Pose {
  double x, y, heading, arms[2];
};

struct Script {
  uint64_t seed;
  double step, kick_period;
  const Table<float>* table;
  const Build<float>* builds;  // the robots, and then the ring
  const Pose* start;           // of each robot
  const Action* actions;       // in order of time
  size_t action_count;
  const double* frame_times;
  size_t frame_count;
  Pose* frames;  // the answer: frames by bodies
};

enum class Ring { kFixed, kFree, kNone };

// Each is the same source, compiled for another width of register. All give the same bits.
using Play = void(const Script* scripts, size_t count, int robots, Ring ring);
Play play_plain, play_avx2, play_avx512;

}  // namespace batch
