// Random and damaged frames into the core. Noise alone would stop at the checksum, so most are
// sealed properly after the damage, and a working host keeps the robot synchronised and playing.
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <random>
#include <vector>

#include "checksum.h"
#include "robot.h"

using namespace smarticle;
using Bytes = std::vector<uint8_t>;

namespace {

std::mt19937 generator(1);
Robot robot;
Decoder port;
uint32_t now_us = 0xF0000000;  // so that it wraps early, and again later
uint32_t tick = 0;
uint8_t serial = 0;
long accepted = 0, refused = 0, ticks_running = 0;

uint32_t below(size_t limit) { return static_cast<uint32_t>(generator() % limit); }

// The ends of a range find more faults than its middle.
uint8_t random_byte() {
  static const uint8_t kEdges[] = {0, 0, 1, 8, 32, 90, 91, 0x7F, 0x80, 0xA6, 0xFF, 0xFF};
  return below(2) ? kEdges[below(sizeof kEdges)] : static_cast<uint8_t>(generator());
}

void require(bool holds, const char* what) {
  if (holds) return;
  std::fprintf(stderr, "%s\n", what);
  std::exit(1);
}

template <typename T>
Bytes bytes_of(const T& value, size_t size = sizeof(T)) {
  const auto* first = reinterpret_cast<const uint8_t*>(&value);
  return Bytes(first, first + size);
}

Bytes seal(uint8_t code, const Bytes& message, uint8_t address = kAnyone,
           uint8_t version = kProtocolVersion) {
  uint8_t padded[kLargestMessage] = {};
  std::copy(message.begin(), message.end(), padded);
  Encoded out;
  encode({version, code, address, serial, padded, static_cast<uint8_t>(message.size())}, out);
  return Bytes(out.bytes, out.bytes + out.size);
}

// Returns the last answer's code, followed by its message.
Bytes feed(const Bytes& stream) {
  Bytes answer;
  for (const uint8_t byte : stream) {
    Encoded reply;
    robot.receive(port, byte, now_us, reply);
    Decoder host;
    Frame frame;
    for (uint8_t i = 0; i < reply.size; ++i) {
      const auto outcome = host.feed(reply.bytes[i], frame);
      require(outcome != Decoder::Outcome::kDamaged, "the robot sent a damaged frame");
      if (outcome == Decoder::Outcome::kFrame) {
        answer.assign(frame.message, frame.message + frame.size);
        answer.insert(answer.begin(), frame.code);
      }
    }
  }
  return answer;
}

template <typename Command>
Bytes send(const Command& command, size_t size = Command::kMost) {
  return feed(seal(Command::kCode, bytes_of(command, size)));
}

ServoFrame run_tick() {
  const auto count = [] { return static_cast<uint16_t>(below(1024)); };
  const uint16_t battery = below(100) ? 640 : count();
  const ServoFrame frame = robot.plan(now_us, {count(), count(), count(), count(), battery});
  for (const uint16_t width : {frame.left_us, frame.right_us}) {
    require(width == 0 || (width >= 528 && width <= 2560), "a pulse is out of range");
  }
  require(frame.length_us >= 9000 && frame.length_us <= 32000, "a servo frame is out of range");
  now_us += frame.length_us;
  ++tick;
  return frame;
}

Beacon next_beacon() {
  static uint32_t previous_us = 0;
  const Beacon beacon = {1, 0, 1, serial++, previous_us, tick, 0, 0};
  previous_us = now_us;
  return beacon;
}

Bytes random_image() {
  const auto rate = [] { return static_cast<uint16_t>(below(kRateOne + 1)); };
  const uint8_t drives = static_cast<uint8_t>(1 + below(kMaxDrives));
  Bytes image = bytes_of(ProgramHeader{static_cast<uint16_t>(100 + below(400)), 2000, below(3), 0,
                                       rate(), rate(), Scope::kRobot, 24, 20, 50, drives});
  for (uint8_t drive = 0; drive < drives; ++drive) {
    const uint8_t length = static_cast<uint8_t>(1 + below(kMaxSteps));
    for (const uint8_t byte : bytes_of(DriveHeader{length, below(0xFFFFFFFF)}))
      image.push_back(byte);
    for (int arm = 0; arm < 2 * length; ++arm)
      image.push_back(static_cast<uint8_t>(below(181) - 90));
  }
  // A damaged image with the right checksum has to be stopped by the checks on its values.
  for (uint32_t flips = below(4); flips > 0; --flips) {
    image[below(below(2) ? sizeof(ProgramHeader) : image.size())] = random_byte();
  }
  return image;
}

Start restore_order() {
  send(SetLimits{kMaxSilenceMs, kDefaultBatteryMv, 0});
  for (int beacons = 0; beacons < 14; ++beacons) {
    send(next_beacon());
    run_tick();
  }
  const Bytes image = random_image();
  for (size_t offset = 0; offset < image.size(); offset += kTailLimit) {
    Write write = {0, static_cast<uint16_t>(offset), {}};
    const size_t size = std::min<size_t>(kTailLimit, image.size() - offset);
    std::memcpy(write.data, image.data() + offset, size);
    send(write, Write::kLeast + size);
  }
  const uint16_t size = static_cast<uint16_t>(image.size());
  const Start start = {crc32(image.data(), size), tick - below(3000), 1, below(1000), 3, 0, 3, 0};
  send(Commit{size, start.checksum});
  send(start);
  return start;
}

Bytes hostile_frame(const Start& start) {
  struct Shape {
    uint8_t code;
    Bytes message;
  };
  const Shape shapes[] = {
      {Beacon::kCode, bytes_of(next_beacon())},
      {Start::kCode, bytes_of(start)},
      {Start::kCode, bytes_of(start)},
      {Write::kCode, Bytes(below(Write::kMost + 1), 2)},
      {Commit::kCode, Bytes(Commit::kMost, 1)},
      {Cue::kCode, bytes_of(Cue{start.tick, below(1000), 1})},
      {Pose::kCode, Bytes(Pose::kMost)},
      {Poses::kCode, Bytes(below(Poses::kMost + 1), robot.identity().id)},
      {Plank::kCode, Bytes(Plank::kMost)},
      {SetReflex::kCode, Bytes(SetReflex::kMost)},
      {SetLight::kCode, Bytes(SetLight::kMost)},
      {SetLimits::kCode, bytes_of(SetLimits{5000, 3000, 1})},
      {SetIdentity::kCode, Bytes(SetIdentity::kMost)},
      {SetPlugs::kCode, Bytes(SetPlugs::kMost)},
      {random_byte(), Bytes(below(kLargestMessage + 1))},
  };
  Shape shape = shapes[below(std::size(shapes))];
  for (uint32_t flips = below(6); flips > 0 && !shape.message.empty(); --flips) {
    shape.message[below(shape.message.size())] = random_byte();
  }
  Bytes frame = seal(shape.code, shape.message, below(8) ? kAnyone : random_byte(),
                     below(50) ? kProtocolVersion : random_byte());
  const auto somewhere = frame.begin() + below(frame.size());
  switch (below(8)) {
    case 0:
      *somewhere = random_byte();
      break;
    case 1:
      frame.erase(somewhere, below(2) ? somewhere + 1 : frame.end());
      break;
    case 2:
      frame.resize(below(400));
      for (uint8_t& byte : frame) byte = static_cast<uint8_t>(generator());
      break;
    default:
      break;
  }
  return frame;
}

// With everything else that could rightly keep the arms from a pose put back first.
void require_a_pose_to_be_obeyed() {
  send(SetLimits{kMaxSilenceMs, 0, 0});
  run_tick();
  send(SetIdentity{1, 0, 0, 0, 0});
  send(SetPlugs{0});
  send(SetReflex{});
  send(Plank{0});
  send(Pose{45, -90});
  const ServoFrame frame = run_tick();
  require(frame.left_us == 2020 && frame.right_us == 592, "a good pose was not obeyed");
}

}  // namespace

int main(int, char** arguments) {
  const long frames = std::atol(arguments[1]);
  long obeyed = 0;
  robot.boot({{1, 0, 0, 0, 0}, {0}}, ResetCause::kPowerOn);
  Start start = {};
  for (long frame = 0; frame < frames; ++frame) {
    if (frame % 25 == 0) start = restore_order();
    const Bytes answer = feed(hostile_frame(start));
    if (!answer.empty()) ++(answer[0] == Ack::kCode && answer[1] != 0 ? refused : accepted);

    // The very next good frame, even if the last was cut short.
    const Bytes status = send(GetStatus{});
    require(status.size() == 1 + sizeof(Status) && status[0] == Status::kCode, "no status came");
    ++obeyed;
    ticks_running += status[1] == static_cast<uint8_t>(State::kRunning);
    if (below(5000) == 0) now_us += static_cast<uint32_t>(generator());
    run_tick();
    if (frame % 25 == 24) require_a_pose_to_be_obeyed();
  }
  std::printf("frames %ld\ngood_frames_obeyed %ld\naccepted %ld\nrefused %ld\nticks_running %ld\n",
              frames, obeyed, accepted, refused, ticks_running);
}
