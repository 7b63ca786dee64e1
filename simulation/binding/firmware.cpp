// The firmware core as the Python module smarticle_sim._firmware, whose types are in _firmware.pyi.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/tuple.h>

#include <algorithm>
#include <cstring>
#include <string>

#include "checksum.h"
#include "robot.h"

namespace nb = nanobind;
using namespace smarticle;

namespace {

const uint8_t* data_of(const nb::bytes& bytes) { return static_cast<const uint8_t*>(bytes.data()); }

// A robot with one serial port.
class Core {
 public:
  Core(const nb::bytes& eeprom, uint8_t reset_cause) {
    uint8_t bytes[sizeof(StoredIdentity)];
    memset(bytes, 0xFF, sizeof bytes);
    memcpy(bytes, eeprom.data(), std::min(eeprom.size(), sizeof bytes));
    StoredIdentity stored;
    memcpy(&stored, bytes, sizeof stored);
    robot_.boot(restore(stored), static_cast<ResetCause>(reset_cause));
  }

  nb::bytes receive(const nb::bytes& bytes, uint32_t at_us) {
    std::string replies;
    Encoded reply;
    for (size_t i = 0; i < bytes.size(); ++i) {
      robot_.receive(port_, data_of(bytes)[i], at_us, reply);
      replies.append(reply.bytes, reply.bytes + reply.size);
    }
    return nb::bytes(replies.data(), replies.size());
  }

  std::tuple<int, int, int, bool> plan(uint32_t start_us, std::array<uint16_t, 5> counts) {
    const ServoFrame frame =
        robot_.plan(start_us, {counts[0], counts[1], counts[2], counts[3], counts[4]});
    return {frame.length_us, frame.left_us, frame.right_us, frame.led};
  }

  nb::bytes eeprom() const {
    const StoredIdentity stored = store(robot_.identity());
    return nb::bytes(&stored, sizeof stored);
  }

 private:
  Robot robot_;
  Decoder port_;
};

Senses senses_with(std::array<uint16_t, 5> reflex) {
  Senses senses;
  senses.set_reflex({reflex[0], reflex[1], reflex[2], reflex[3], reflex[4]});
  return senses;
}

bool update_senses(Senses& senses, std::array<uint16_t, 4> counts) {
  senses.update({counts[0], counts[1], counts[2], counts[3], 0}, kTickUs);
  return senses.reflex_active();
}

Program load(const nb::bytes& image) {
  if (image.size() > Program::kCapacity) throw nb::value_error("the image is too long");
  const uint16_t size = static_cast<uint16_t>(image.size());
  Program program;
  for (uint16_t offset = 0; offset < size; ++offset) {
    program.write(offset, data_of(image) + offset, 1);
  }
  if (program.commit(size, crc32(data_of(image), size)) != Result::kOk) {
    throw nb::value_error("the image is not a program");
  }
  return program;
}

std::tuple<int, int, int, bool, int> target_of(const nb::bytes& image, uint32_t seed, uint8_t robot,
                                               uint32_t move, uint32_t cue_move,
                                               uint8_t cue_drive) {
  const Program program = load(image);
  if (cue_drive >= program.header().drive_count) throw nb::value_error("no such drive");
  const StageHeader stage = program.stage(move);
  const Cycle cue =
      stage.move > cue_move ? Cycle{stage.move, stage.first_drive} : Cycle{cue_move, cue_drive};
  Cycle cycle = cue;
  while (!seek(program, stage, seed, move, 1000, cycle)) continue;
  const Target found = target(program, stage, seed, robot, move, cue.move, cycle);
  return {found.angles.left_deg, found.angles.right_deg, found.delay_ms, found.strobe, cycle.drive};
}

void list_targets(const nb::bytes& image, uint32_t seed, uint8_t robot,
                  nb::ndarray<int32_t, nb::shape<-1, 4>, nb::c_contig, nb::device::cpu> rows) {
  const Program program = load(image);
  Cycle cycle = {program.header().shuffle_moves, program.stage(0).first_drive};
  for (uint32_t move = 0; move < rows.shape(0); ++move) {
    const StageHeader stage = program.stage(move);
    if (stage.move == move) cycle = {move, stage.first_drive};
    seek(program, stage, seed, move, 1, cycle);
    const Target found = target(program, stage, seed, robot, move, stage.move, cycle);
    const int32_t row[] = {found.angles.left_deg, found.angles.right_deg, found.delay_ms,
                           found.strobe};
    memcpy(rows.data() + 4 * move, row, sizeof row);
  }
}

int interpolate_arm(int8_t from_deg, int8_t to_deg, uint16_t delay_ms, uint16_t speed_dps,
                    uint16_t elapsed_ms) {
  return interpolate({from_deg, 0}, {{to_deg, 0}, delay_ms, false}, speed_dps, elapsed_ms).left;
}

}  // namespace

void bind_batch(nb::module_& module);

NB_MODULE(_firmware, module) {
  bind_batch(module);
  nb::class_<Core>(module, "Core")
      .def(nb::init<const nb::bytes&, uint8_t>())
      .def("receive", &Core::receive)
      .def("plan", &Core::plan)
      .def("eeprom", &Core::eeprom);
  nb::class_<Senses>(module, "Senses").def(nb::new_(&senses_with)).def("update", &update_senses);
  module.def("target", &target_of);
  module.def("list_targets", &list_targets);
  module.def("interpolate", &interpolate_arm);
}
