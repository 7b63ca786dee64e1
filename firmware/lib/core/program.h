// A program image as it is uploaded and checked.
#pragma once

#include <stdint.h>

#include "messages.h"

namespace smarticle {

struct Angles {
  int8_t left_deg;
  int8_t right_deg;
};

class Program {
 public:
  static constexpr uint16_t kCapacity =
      sizeof(ProgramHeader) + kMaxDrives * (sizeof(DriveHeader) + kMaxSteps * sizeof(Angles));

  // The program is void from a successful write to the next successful commit.
  Result write(uint16_t offset, const uint8_t* data, uint8_t size);
  Result commit(uint16_t size, uint32_t checksum);

  bool committed() const { return size_ != 0; }
  uint32_t checksum() const { return checksum_; }

  // These need a committed program, and indices that it has.
  const ProgramHeader& header() const { return header_; }
  DriveHeader drive(uint8_t index) const { return drive_at(offsets_[index]); }
  Angles step(uint8_t drive, uint8_t index) const;
  // The stage that holds `move`, or the first. A program with no stages plays as one would.
  StageHeader stage(uint32_t move) const;
  Timing timing() const;

 private:
  DriveHeader drive_at(uint16_t offset) const;
  uint16_t end_of(uint8_t drive) const;
  bool index_drives();
  bool has_valid_ending(uint16_t size) const;

  uint8_t image_[kCapacity] = {};
  uint16_t size_ = 0;
  uint32_t checksum_ = 0;
  ProgramHeader header_ = {};
  uint16_t offsets_[kMaxDrives] = {};
};

}  // namespace smarticle
