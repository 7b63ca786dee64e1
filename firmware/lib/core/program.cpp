#include "program.h"

#include <string.h>

#include "arithmetic.h"
#include "checksum.h"

namespace smarticle {
namespace {

bool in_range(const ProgramHeader& header) {
  return header.move_ms >= kMinMoveMs && header.arm_speed_dps > 0 &&
         header.random_rate <= kRateOne && header.switch_rate <= kRateOne &&
         header.random_scope <= Scope::kSwarm && header.return_every > 0 &&
         header.angle_noise_deg <= kMaxAngle && header.timing_noise_ms < header.move_ms &&
         header.drive_count > 0 && header.drive_count <= kMaxDrives;
}

uint8_t every_drive(const ProgramHeader& header) {
  return static_cast<uint8_t>((1u << header.drive_count) - 1);
}

bool in_range(const StageHeader& stage, const ProgramHeader& header) {
  return stage.move >= header.shuffle_moves && stage.drives <= every_drive(header) &&
         stage.first_drive < header.drive_count && stage.random_rate <= kRateOne &&
         stage.switch_rate <= kRateOne && stage.angle_noise_deg <= kMaxAngle;
}

}  // namespace

Result Program::write(uint16_t offset, const uint8_t* data, uint8_t size) {
  if (offset > kCapacity - size) return Result::kOutOfRange;
  size_ = 0;
  memcpy(image_ + offset, data, size);
  return Result::kOk;
}

Result Program::commit(uint16_t size, uint32_t checksum) {
  if (committed()) {
    return size == size_ && checksum == checksum_ ? Result::kOk : Result::kWrongChecksum;
  }
  if (size > kCapacity) return Result::kOutOfRange;
  if (crc32(image_, size) != checksum) return Result::kWrongChecksum;
  memcpy(&header_, image_, sizeof header_);
  if (!in_range(header_) || !index_drives() || !has_valid_ending(size)) return Result::kOutOfRange;
  size_ = size;
  checksum_ = checksum;
  return Result::kOk;
}

Angles Program::step(uint8_t drive, uint8_t index) const {
  Angles angles;
  memcpy(&angles, image_ + offsets_[drive] + sizeof(DriveHeader) + index * sizeof angles,
         sizeof angles);
  return angles;
}

DriveHeader Program::drive_at(uint16_t offset) const {
  DriveHeader drive;
  memcpy(&drive, image_ + offset, sizeof drive);
  return drive;
}

StageHeader Program::stage(uint32_t move) const {
  StageHeader found = {header_.shuffle_moves, every_drive(header_), 0,
                       header_.random_rate,   header_.switch_rate,  header_.angle_noise_deg};
  const uint16_t first = end_of(header_.drive_count - 1);
  for (uint16_t offset = first; offset + sizeof found <= size_; offset += sizeof found) {
    uint32_t begins;
    memcpy(&begins, image_ + offset, sizeof begins);
    if (begins > move && offset != first) break;
    memcpy(&found, image_ + offset, sizeof found);
  }
  return found;
}

Timing Program::timing() const {
  static_assert(sizeof(Timing) < sizeof(StageHeader), "its size tells it from a stage");
  Timing found = {};
  if ((size_ - end_of(header_.drive_count - 1)) % sizeof(StageHeader) != 0) {
    memcpy(&found, image_ + size_ - sizeof found, sizeof found);
  }
  return found;
}

uint16_t Program::end_of(uint8_t index) const {
  return static_cast<uint16_t>(offsets_[index] + sizeof(DriveHeader) +
                               drive(index).length * sizeof(Angles));
}

// Stays inside image_, since kCapacity holds the most and longest drives.
bool Program::index_drives() {
  for (uint8_t index = 0; index < header_.drive_count; ++index) {
    offsets_[index] = index ? end_of(index - 1) : sizeof header_;
    const uint8_t length = drive(index).length;
    if (length == 0 || length > kMaxSteps) return false;
    for (uint8_t i = 0; i < length; ++i) {
      const Angles angles = step(index, i);
      if (!within(angles.left_deg, kMaxAngle) || !within(angles.right_deg, kMaxAngle)) return false;
    }
  }
  return true;
}

// Whatever follows the drives is stages, and then perhaps a timing.
bool Program::has_valid_ending(uint16_t size) const {
  uint16_t offset = end_of(header_.drive_count - 1);
  for (; offset + sizeof(StageHeader) <= size; offset += sizeof(StageHeader)) {
    StageHeader stage;
    memcpy(&stage, image_ + offset, sizeof stage);
    if (!in_range(stage, header_)) return false;
  }
  if (offset + sizeof(Timing) != size) return offset == size;
  Timing timing;
  memcpy(&timing, image_ + offset, sizeof timing);
  return timing.lag_ms < header_.move_ms && timing.wander_ms <= header_.move_ms / 2;
}

}  // namespace smarticle
