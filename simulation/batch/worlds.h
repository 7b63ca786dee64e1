// A step of several worlds at once: find the contacts, and solve them by projected Gauss-Seidel.
//
// Each lane fills a pair of bodies' slots from the first, with its own contacts. A slot that only
// other lanes use gives it no impulse, so a world does not depend on its neighbours.
#pragma once

#include "body.h"

namespace {

constexpr int kSweeps = 7, kShoveSweeps = 2;
constexpr float kSlop = 0.1f;  // an overlap that is left alone, so that contacts last

// Links are watched from these gaps, or from one that they would close in a step at their speed.
constexpr float kNear = 0.25f, kFar = 8;

struct Touch {
  Vec point, normal;  // from the first body to the second
  V depth;            // below 0 for a gap
  V link[2];
  V name;  // the same from step to step, and 0 in an empty slot
};

struct Contact {
  size_t pair;
  Body* bodies[2];  // the second is null for a fixed ring
  Touch touch;
  Row normal[2], tangent[2];
  Vec impulse, mass;  // along the normal, and across it
  V friction, rebound, parting, shove;
};

// The side of a box that faces along `normal`, as a height over the line across that.
struct Face {
  V middle, half, height, slope;

  Face(const Box& box, Vec normal) {
    const V along = dot(box.axis, normal), across = cross(box.axis, normal);
    const Mask is_end = size(along) > size(across);
    Vec out = choose(is_end, box.axis, leftwards(box.axis));
    out = choose(dot(out, normal) < 0, -out, out);
    const Vec centre = box.centre + (is_end ? box.half_length : box.half_width) * out;
    middle = cross(normal, centre);
    half = (is_end ? box.half_width : box.half_length) * dot(out, normal);
    height = dot(normal, centre);
    slope = cross(out, normal) / dot(out, normal);
  }

  V height_at(V place) const { return height + slope * (place - middle); }
};

class Worlds {
 public:
  Worlds(size_t robots, batch::Ring ring) : robots_(robots), ring_(ring) {
    for (size_t n = 0; n <= robots; ++n) bodies.add();
  }

  batch::Table<V> table = {};
  V live = {};  // 1 in the lanes that have a world
  List<Body> bodies;

  void forget_contacts(int lane) {
    for (Contact& contact : *contacts_) at(contact.touch.name, lane) = 0;
  }

  void step() {
    const size_t moving = robots_ + (ring_ == batch::Ring::kFree);
    for (size_t n = 0; n < moving; ++n) bodies[n].move(table.step);
    for (size_t n = 0; n < moving; ++n) bodies[n].weigh();
    find_contacts();
    for (size_t n = 0; n < moving; ++n) bodies[n].prepare(table);
    for (Contact& contact : *contacts_) apply(contact, contact.impulse);
    for (int sweep = 0; sweep < kSweeps; ++sweep) {
      for (Contact& contact : *contacts_) {
        solve(contact);
        if (sweep < kShoveSweeps) part(contact);
      }
      // The bodies take turns, since the processor can work on several while it waits for one.
      for (int arm = 0; arm < 2; ++arm) {
        for (size_t n = 0; n < robots_; ++n) bodies[n].solve(bodies[n].servos[arm]);
      }
      for (int foot = 0; foot < 4; ++foot) {
        for (size_t n = 0; n < moving; ++n) bodies[n].solve(bodies[n].feet[foot]);
      }
    }
    for (size_t n = 0; n < moving; ++n) bodies[n].finish();
  }

 private:
  void find_contacts() {
    List<Contact>* const emptied = before_;
    before_ = contacts_;
    (contacts_ = emptied)->count = recalled_ = 0;
    size_t pair = 0;
    for (size_t one = 0; one < robots_; ++one) {
      for (size_t other = one + 1; other <= robots_; ++other, ++pair) {
        Body &a = bodies[one], &b = bodies[other];
        first_ = contacts_->count;
        filled_ = V{};
        watched_ = live;
        if (other < robots_) {
          touch_robots(a, b);
        } else if (ring_ != batch::Ring::kNone) {
          touch_ring(a, b);
        }
        const bool is_fixed = other == robots_ && ring_ == batch::Ring::kFixed;
        for (size_t n = first_; n < contacts_->count; ++n) {
          prepare((*contacts_)[n], pair, a, b, is_fixed);
        }
      }
    }
  }

  void touch_ring(const Body& robot, const Body& ring) {
    const V radius = ring.build.half_depth;
    for (int link = 0; link < 3; ++link) {
      const Box& box = robot.links[link];
      for (int n = 0; n < 4; ++n) {
        const Vec own = {n & 2 ? -box.half_length : box.half_length,
                         n & 1 ? -box.half_width : box.half_width};
        const Vec corner = box.centre + turned(own, box.axis), out = corner - ring.place;
        const Vec next = out + box.shift_at(corner);
        const V need = most(dot(out, out), dot(next, next)) - (radius - kNear) * (radius - kNear);
        if (!any(watched_ * need > 0)) continue;
        const V distance = root(dot(out, out));
        const V name = all(float(1 + 4 * link + n));
        add({corner, 1 / distance * out, distance - radius, {all(float(link)), all(2)}, name},
            need);
      }
    }
  }

  void touch_robots(const Body& a, const Body& b) {
    const Vec apart = b.place - a.place;
    const V reach = a.build.reach + b.build.reach + kFar;
    watched_ = dot(apart, apart) < reach * reach ? live : V{};
    if (!any(watched_ > 0)) return;
    for (int one = 0; one < 3; ++one) {
      for (int other = 0; other < 3; ++other) touch_boxes(a.links[one], b.links[other], one, other);
    }
  }

  // The normal is the axis of least overlap. The two sides that face each other along it touch at
  // the ends of the stretch that they share.
  void touch_boxes(const Box& a, const Box& b, int one, int other) {
    const Vec apart = b.centre - a.centre;
    const V cosine = size(dot(a.axis, b.axis)), sine = size(cross(a.axis, b.axis));
    const Vec axes[4] = {a.axis, leftwards(a.axis), b.axis, leftwards(b.axis)};
    V overlaps[4] = {a.half_length + b.half_length * cosine + b.half_width * sine,
                     a.half_width + b.half_length * sine + b.half_width * cosine,
                     b.half_length + a.half_length * cosine + a.half_width * sine,
                     b.half_width + a.half_length * sine + a.half_width * cosine};
    for (int n = 0; n < 4; ++n) overlaps[n] -= size(dot(apart, axes[n]));
    const V overlap = least(least(overlaps[0], overlaps[1]), least(overlaps[2], overlaps[3]));
    if (!any(watched_ * (overlap + kFar) > 0)) return;
    Vec normal = axes[0];
    for (int n = 1; n < 4; ++n) normal = choose(overlaps[n] == overlap, axes[n], normal);
    normal = choose(dot(normal, apart) < 0, -normal, normal);
    // Arms that lie side by side can start from rest and be through each other in a step.
    const V margin = one < 2 && other < 2 ? most(kFar * (1 - 2 * sine), all(kNear)) : all(kNear);
    const V swing = size(a.turn) * (a.half_length + a.half_width) +
                    size(b.turn) * (b.half_length + b.half_width);
    const V soonest =
        overlap + least(most(dot(a.shift - b.shift, normal) + swing, V{}) + margin, all(kFar));
    if (!any(watched_ * soonest > 0)) return;
    const Face own(a, normal), facing(b, -normal);
    const V ends[2] = {most(own.middle - own.half, -facing.middle - facing.half),
                       least(own.middle + own.half, -facing.middle + facing.half)};
    for (int end = 0; end < 2; ++end) {
      const V top = own.height_at(ends[end]), depth = top + facing.height_at(-ends[end]);
      const Vec point = turned({top - 0.5f * depth, ends[end]}, normal);
      const V name = all(float(1 + 2 * (3 * one + other) + end));
      const V closing = most(dot(a.shift_at(point) - b.shift_at(point), normal), V{});
      const V need = least(least(soonest, ends[1] - ends[0]), depth + closing + margin);
      add({point, normal, depth, {all(float(one)), all(float(other))}, name}, need);
    }
  }

  // Put it in each lane's next slot, where `need` is above 0.
  void add(const Touch& touch, V need) {
    const V slot = watched_ * need > 0 ? filled_ : all(-1);
    for (size_t n = 0; any(slot >= float(n)); ++n) {
      if (first_ + n == contacts_->count) contacts_->add().touch = Touch{};
      V* const kept = reinterpret_cast<V*>(&(*contacts_)[first_ + n].touch);
      const V* const given = reinterpret_cast<const V*>(&touch);
      for (size_t i = 0; i < sizeof(Touch) / sizeof(V); ++i) {
        kept[i] = slot == float(n) ? given[i] : kept[i];
      }
    }
    filled_ = most(filled_, slot + 1);
  }

  void prepare(Contact& contact, size_t pair, Body& a, Body& b, bool is_fixed) {
    const Touch& touch = contact.touch;
    contact.pair = pair;
    contact.bodies[0] = &a;
    contact.bodies[1] = is_fixed ? nullptr : &b;
    Vec yield = {};
    V speed = {};
    for (int side = 0; side < 2 - is_fixed; ++side) {
      const Body& body = *contact.bodies[side];
      const Vec force = side ? touch.normal : -touch.normal;
      const Row normal = body.row_at(touch.link[side], touch.point, force);
      const Row tangent = body.row_at(touch.link[side], touch.point, leftwards(force));
      yield = yield + Vec{dot(normal, normal), dot(tangent, tangent)};
      speed += dot(normal, body.unit_velocity);
      contact.normal[side] = normal;
      contact.tangent[side] = tangent;
    }
    const Mask is_used = touch.name > 0;
    contact.mass = choose(is_used, {1 / yield.x, 1 / yield.y}, Vec{});
    contact.friction = a.build.friction * b.build.friction;
    // Across a gap, the two may approach only as fast as just closes it.
    const V bounce = a.build.bounce * b.build.bounce, room = least(touch.depth, V{}) / table.step;
    contact.rebound = bounce * (speed - room) < 0 ? -bounce * speed : room;
    contact.parting = table.push_rate * most(touch.depth - kSlop, V{});
    contact.shove = V{};
    a.deepest = most(a.deepest, touch.depth);
    b.deepest = most(b.deepest, touch.depth);
    // It begins with the impulse that it had in the last step.
    List<Contact>& before = *before_;
    while (recalled_ < before.count && before[recalled_].pair < pair) ++recalled_;
    Vec impulse = {};
    for (size_t n = recalled_; n < before.count && before[n].pair == pair; ++n) {
      impulse = choose(before[n].touch.name == touch.name, before[n].impulse, impulse);
    }
    contact.impulse = choose(is_used, impulse, Vec{});
  }

  static void apply(Contact& contact, Vec impulse) {
    for (int side = 0; side < 2 && contact.bodies[side]; ++side) {
      push(contact.bodies[side]->unit_velocity, contact.normal[side], contact.tangent[side],
           impulse);
    }
  }

  static void solve(Contact& contact) {
    const Row& first = contact.bodies[0]->unit_velocity;
    Vec speed = {dot(contact.normal[0], first), dot(contact.tangent[0], first)};
    if (const Body* other = contact.bodies[1]) {
      const Row& second = other->unit_velocity;
      speed = speed + Vec{dot(contact.normal[1], second), dot(contact.tangent[1], second)};
    }
    const Vec before = contact.impulse;
    const V press = most(before.x + (contact.rebound - speed.x) * contact.mass.x, V{});
    contact.impulse = {press,
                       within(before.y - speed.y * contact.mass.y, contact.friction * press)};
    apply(contact, contact.impulse - before);
  }

  static void part(Contact& contact) {
    V speed = dot(contact.normal[0], contact.bodies[0]->unit_shove);
    if (const Body* other = contact.bodies[1]) speed += dot(contact.normal[1], other->unit_shove);
    const V before = contact.shove;
    contact.shove = most(before + (contact.parting - speed) * contact.mass.x, V{});
    for (int side = 0; side < 2 && contact.bodies[side]; ++side) {
      push(contact.bodies[side]->unit_shove, contact.normal[side], contact.shove - before);
    }
  }

  const size_t robots_;
  const batch::Ring ring_;
  List<Contact> lists_[2];
  List<Contact>*contacts_ = &lists_[0], *before_ = &lists_[1];
  size_t first_ = 0, recalled_ = 0;  // where the pair in hand begins, in each list
  V watched_ = {};                   // 1 in the lanes where it may touch
  V filled_ = {};                    // how many of its slots each lane has used
};

}  // namespace
