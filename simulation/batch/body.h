// A robot as five coordinates, so that its hinges need no constraints.
//
// Its mass matrix is factored as L L^T. In the velocities L^T v every mass is 1, so one row both
// measures a constraint's speed and says what its impulse does.
#pragma once

#include "lanes.h"
#include "script.h"

namespace {

// Each arm's is its own turn on the table. They come first, so a foot's row has none of them.
enum Coordinate { kLeft, kRight, kHeading, kX, kY, kCoordinates };

struct Row {
  V of[kCoordinates];
};

template <int first = 0>
inline V dot(const Row& a, const Row& b) {
  const V sum = (a.of[kHeading] * b.of[kHeading] + a.of[kX] * b.of[kX]) + a.of[kY] * b.of[kY];
  return first ? sum : sum + (a.of[kLeft] * b.of[kLeft] + a.of[kRight] * b.of[kRight]);
}

inline void push(Row& velocity, const Row& row, V impulse) {
  for (int i = 0; i < kCoordinates; ++i) velocity.of[i] += row.of[i] * impulse;
}

template <int first = 0>
inline void push(Row& velocity, const Row& one, const Row& other, Vec impulse) {
  for (int i = first; i < kCoordinates; ++i) {
    velocity.of[i] += one.of[i] * impulse.x + other.of[i] * impulse.y;
  }
}

struct Box {
  Vec centre, axis;
  V half_length, half_width;
  Vec shift;  // in a step, at its present speed
  V turn;

  Vec shift_at(Vec point) const { return shift + turn * leftwards(point - centre); }
};

struct Servo {
  V angle, target;  // from the heading
  V impulse, speed, mass;
  Row row;
};

struct Foot {
  Vec impulse;
  Row x, y, cure_x, cure_y;
};

struct Body {
  batch::Build<V> build;
  Vec place;
  V heading, turns;  // whole turns are kept apart, or the heading would lose digits
  Row velocity;
  Row shove;  // a velocity that undoes overlaps, and lasts one step
  Vec arm_velocity[2];
  Servo servos[2];
  Foot feet[4];

  Box links[3];  // the arms, then the body
  Vec hinges[2], levers[2];
  V deepest;                             // of its overlaps
  V factor[kCoordinates][kCoordinates];  // L, with the reciprocals of its diagonal
  Row unit_velocity, unit_shove;

  template <int first = 0>
  Row unit(Row row) const {
    for (int i = first; i < kCoordinates; ++i) {
      for (int j = first; j < i; ++j) row.of[i] -= factor[i][j] * row.of[j];
      row.of[i] *= factor[i][i];
    }
    return row;
  }

  Row plain(Row row) const {
    for (int i = kCoordinates - 1; i >= 0; --i) {
      for (int j = i + 1; j < kCoordinates; ++j) row.of[i] -= factor[j][i] * row.of[j];
      row.of[i] *= factor[i][i];
    }
    return row;
  }

  // The row of a force on one link, at a point of the table.
  Row row_at(V link, Vec point, Vec force) const {
    const Vec lever = point - place;
    const Mask left = link == all(kLeft), right = link == all(kRight);
    const Vec pivot = choose(left, hinges[kLeft], choose(right, hinges[kRight], lever));
    const V torque = cross(lever - pivot, force);
    return unit(
        {{left ? torque : V{}, right ? torque : V{}, cross(pivot, force), force.x, force.y}});
  }

  void move(V step) {
    V by[kCoordinates];
    for (int i = 0; i < kCoordinates; ++i) by[i] = (velocity.of[i] + shove.of[i]) * step;
    place = place + Vec{by[kX], by[kY]};
    const V more = whole_turns(heading += by[kHeading]);
    heading -= kTurn * more;
    turns += more;
    const Vec ahead = direction(heading);
    links[2] = {place,
                ahead,
                build.half_depth,
                build.half_width,
                step * Vec{velocity.of[kX], velocity.of[kY]},
                step * velocity.of[kHeading]};
    for (int arm = 0; arm < 2; ++arm) {
      servos[arm].angle = flushed(servos[arm].angle + (by[arm] - by[kHeading]));
      const Vec axis = turned(direction(servos[arm].angle), ahead);
      hinges[arm] = turned({build.hinge_x, arm == kLeft ? build.hinge_y : -build.hinge_y}, ahead);
      levers[arm] = build.arm_centre * axis;
      links[arm] = {place + hinges[arm] + levers[arm],
                    axis,
                    build.arm_half_length,
                    build.arm_half_thickness,
                    step * arm_velocity[arm],
                    step * velocity.of[arm]};
    }
  }

  // The links keep their momenta, as far as the hinges now allow.
  void weigh() {
    const V mass = build.arm_mass;
    V matrix[kCoordinates][kCoordinates] = {};
    matrix[kHeading][kHeading] = build.body_moment;
    matrix[kX][kX] = matrix[kY][kY] = build.body_mass + 2 * mass;
    Row momentum = {{V{}, V{}, build.body_moment * velocity.of[kHeading],
                     build.body_mass * velocity.of[kX], build.body_mass * velocity.of[kY]}};
    for (int arm = 0; arm < 2; ++arm) {
      const Vec hinge = hinges[arm], lever = levers[arm], own = mass * arm_velocity[arm];
      matrix[arm][arm] = build.arm_moment + mass * dot(lever, lever);
      matrix[kHeading][arm] = mass * dot(hinge, lever);
      matrix[kX][arm] = -mass * lever.y;
      matrix[kY][arm] = mass * lever.x;
      matrix[kHeading][kHeading] += mass * dot(hinge, hinge);
      matrix[kX][kHeading] -= mass * hinge.y;
      matrix[kY][kHeading] += mass * hinge.x;
      momentum.of[arm] = build.arm_moment * velocity.of[arm] + cross(lever, own);
      momentum.of[kHeading] += cross(hinge, own);
      momentum.of[kX] += own.x;
      momentum.of[kY] += own.y;
    }
    for (int i = 0; i < kCoordinates; ++i) {
      for (int j = 0; j <= i; ++j) {
        V rest = matrix[i][j];
        for (int k = 0; k < j; ++k) rest -= factor[i][k] * factor[j][k];
        factor[i][j] = i == j ? 1 / root(rest) : rest * factor[j][j];
      }
    }
    unit_velocity = unit(momentum);
    unit_shove = Row{};
    deepest = V{};
  }

  // Apply drag and the slope, and begin the servos and feet with their last impulses.
  void prepare(const batch::Table<V>& table) {
    for (V& speed : unit_velocity.of) speed *= table.damping;
    for (int i = 0; i < kX; ++i) unit_velocity.of[i] += factor[kX][i] * table.downhill;
    unit_velocity.of[kX] += table.downhill / factor[kX][kX];
    // Two arms that lever each other near their hinges would stall, but the solver is too slow to
    // find so great a force, and they would creep through each other. So a deep overlap stalls
    // them.
    const V freedom = least(most(3 - 2.7f * deepest / build.arm_half_thickness, V{}), all(1));
    for (int arm = 0; arm < 2; ++arm) {
      Servo& servo = servos[arm];
      servo.row = unit({{all(arm == kLeft), all(arm == kRight), all(-1), V{}, V{}}});
      servo.mass = 1 / dot(servo.row, servo.row);
      servo.speed =
          freedom * within((servo.target - servo.angle) * build.servo_rate, build.servo_speed);
      push(unit_velocity, servo.row, servo.impulse = flushed(servo.impulse));
    }
    // A foot is cured as if its body had no arms. That sets the direction of a sliding foot's
    // friction, and pymunk, on which the mechanics were fitted, does the same.
    const V mass = build.body_mass;
    const Vec corner = {build.foot_x, build.foot_y};
    const V yield = mass / (build.body_moment + mass * dot(corner, corner));
    for (int n = 0; n < 4; ++n) {
      Foot& foot = feet[n];
      const Vec own = {n & 2 ? -corner.x : corner.x, n & 1 ? -corner.y : corner.y};
      const Vec round = leftwards(turned(own, links[2].axis));
      foot.x = unit<kHeading>({{V{}, V{}, round.x, all(1), V{}}});
      foot.y = unit<kHeading>({{V{}, V{}, round.y, V{}, all(1)}});
      for (int i = kHeading; i < kCoordinates; ++i) {
        const Vec speed = {foot.x.of[i], foot.y.of[i]};
        const Vec cure = mass * (speed - yield * dot(round, speed) * round);
        foot.cure_x.of[i] = cure.x;
        foot.cure_y.of[i] = cure.y;
      }
      foot.impulse = {flushed(foot.impulse.x), flushed(foot.impulse.y)};
      push<kHeading>(unit_velocity, foot.x, foot.y, foot.impulse);
    }
  }

  void solve(Servo& servo) {
    const V wanted = servo.impulse + (servo.speed - dot(servo.row, unit_velocity)) * servo.mass;
    const V impulse = within(wanted, build.servo_impulse);
    push(unit_velocity, servo.row, impulse - servo.impulse);
    servo.impulse = impulse;
  }

  void solve(Foot& foot) {
    const Vec wanted = foot.impulse - Vec{dot<kHeading>(foot.cure_x, unit_velocity),
                                          dot<kHeading>(foot.cure_y, unit_velocity)};
    const V share = build.grip / most(root(dot(wanted, wanted)), build.grip + 1e-9f);
    const Vec impulse = share * wanted;
    push<kHeading>(unit_velocity, foot.x, foot.y, impulse - foot.impulse);
    foot.impulse = impulse;
  }

  void finish() {
    velocity = plain(unit_velocity);
    for (V& speed : velocity.of) speed = flushed(speed);
    shove = plain(unit_shove);
    for (int arm = 0; arm < 2; ++arm) {
      const Vec swing = velocity.of[kHeading] * hinges[arm] + velocity.of[arm] * levers[arm];
      arm_velocity[arm] = Vec{velocity.of[kX], velocity.of[kY]} + leftwards(swing);
    }
  }
};

}  // namespace
