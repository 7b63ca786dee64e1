// Written by `make generated` from host/smarticle_host/messages.py. Edit that file.
#pragma once

#include <stdint.h>

namespace smarticle {

constexpr uint8_t kVersionMajor = 0;
constexpr uint8_t kVersionMinor = 3;
constexpr uint8_t kVersionPatch = 0;
constexpr uint8_t kProtocolVersion = 2;
constexpr uint8_t kFirstReplyCode = 128;
constexpr uint8_t kNoId = 0;
constexpr uint8_t kHighestId = 253;
constexpr uint8_t kAnyone = 254;
constexpr uint8_t kEveryone = 255;
constexpr int16_t kTickUs = 20000;
constexpr int32_t kSkewOne = 16777216;
constexpr int16_t kRateOne = 10000;
constexpr uint8_t kMaxDrives = 8;
constexpr uint8_t kMaxSteps = 32;
constexpr uint8_t kMaxStages = 32;
constexpr uint8_t kMaxAngle = 90;
constexpr uint8_t kMinMoveMs = 100;
constexpr int16_t kCentrePulseUs = 1544;
constexpr int16_t kPulseSwingUs = 952;
constexpr uint8_t kTrimMarginUs = 64;
constexpr uint8_t kMaxTrimUs = 200;
constexpr int16_t kMinSilenceMs = 1000;
constexpr int32_t kMaxSilenceMs = 600000;
constexpr int16_t kDefaultSilenceMs = 15000;
constexpr int16_t kDefaultBatteryMv = 3450;
constexpr int16_t kUnmeasuredMa = 9999;
constexpr int16_t kPlankHistoryTicks = 256;
constexpr uint8_t kTailLimit = 66;
constexpr uint8_t kLargestMessage = 69;

enum class Result : uint8_t {
  kOk = 0,
  kMalformed = 1,
  kUnknownCommand = 2,
  kWrongVersion = 3,
  kOutOfRange = 4,
  kWrongChecksum = 5,
  kNoProgram = 6,
  kNotSynchronised = 7,
  kBatteryLow = 8,
  kNotPlaying = 9,
  kMistimed = 10,
};

enum class State : uint8_t {
  kLimp = 0,
  kPosed = 1,
  kWaiting = 2,
  kRunning = 3,
};

enum class Halt : uint8_t {
  kBoot = 0,
  kStopped = 1,
  kFinished = 2,
  kSilence = 3,
  kBattery = 4,
  kClockLost = 5,
  kReprogrammed = 6,
};

enum class ResetCause : uint8_t {
  kUnknown = 0,
  kPowerOn = 1,
  kExternal = 2,
  kBrownOut = 3,
  kWatchdog = 4,
};

enum class Scope : uint8_t {
  kArm = 0,
  kRobot = 1,
  kSwarm = 2,
};

enum class Light : uint8_t {
  kAutomatic = 0,
  kOff = 1,
  kOn = 2,
  kBlink = 3,
};

#pragma pack(push, 1)

// The start of a program image.
struct ProgramHeader {
  uint16_t move_ms;
  uint16_t arm_speed_dps;
  uint32_t shuffle_moves;
  uint32_t total_moves;
  uint16_t random_rate;
  uint16_t switch_rate;
  Scope random_scope;
  uint16_t return_every;
  uint8_t angle_noise_deg;
  uint16_t timing_noise_ms;
  uint8_t drive_count;
};

// The start of each drive in a program image.
struct DriveHeader {
  uint8_t length;
  uint32_t strobes;
};

// Keeps the clocks together. Robot `asked` answers with Status.
struct Beacon {
  static constexpr uint8_t kCode = 0x01;
  static constexpr uint8_t kLeast = 18;
  static constexpr uint8_t kMost = 18;
  uint8_t epoch;
  uint8_t asked;
  uint8_t has_fix;
  uint8_t fix_serial;
  uint32_t fix_reference_us;
  uint32_t fix_tick;
  uint16_t fix_phase_us;
  int32_t skew;
};

// Asks for Status.
struct GetStatus {
  static constexpr uint8_t kCode = 0x02;
  static constexpr uint8_t kLeast = 0;
  static constexpr uint8_t kMost = 0;
};

// Asks for Info.
struct GetInfo {
  static constexpr uint8_t kCode = 0x03;
  static constexpr uint8_t kLeast = 0;
  static constexpr uint8_t kMost = 0;
};

// Asks for an Ack, which is the quickest sign of life.
struct Ping {
  static constexpr uint8_t kCode = 0x04;
  static constexpr uint8_t kLeast = 0;
  static constexpr uint8_t kMost = 0;
};

// Asks for Planks.
struct GetPlanks {
  static constexpr uint8_t kCode = 0x05;
  static constexpr uint8_t kLeast = 0;
  static constexpr uint8_t kMost = 0;
};

// Asks for Plugs.
struct GetPlugs {
  static constexpr uint8_t kCode = 0x06;
  static constexpr uint8_t kLeast = 0;
  static constexpr uint8_t kMost = 0;
};

// One stage of a program image. From `move` on, its values replace the ProgramHeader's.
struct StageHeader {
  uint32_t move;
  uint8_t drives;
  uint8_t first_drive;
  uint16_t random_rate;
  uint16_t switch_rate;
  uint8_t angle_noise_deg;
};

// Ends the program image of a robot that does not keep the swarm's time.
struct Timing {
  uint16_t lag_ms;
  uint16_t wander_ms;
};

// Stores part of a program image. The old program stops and is void. `quiet`: no answer.
struct Write {
  static constexpr uint8_t kCode = 0x10;
  static constexpr uint8_t kLeast = 3;
  static constexpr uint8_t kMost = 69;
  uint8_t quiet;
  uint16_t offset;
  uint8_t data[kTailLimit];
};

// Makes the image a program, if its CRC-32 matches and its values are in range. Ends play.
struct Commit {
  static constexpr uint8_t kCode = 0x11;
  static constexpr uint8_t kLeast = 6;
  static constexpr uint8_t kMost = 6;
  uint16_t length;
  uint32_t checksum;
};

// Runs the program with move 0 at `tick`. The Ack's value is the seed in use.
struct Start {
  static constexpr uint8_t kCode = 0x20;
  static constexpr uint8_t kLeast = 23;
  static constexpr uint8_t kMost = 23;
  uint32_t checksum;
  uint32_t tick;
  uint8_t has_seed;
  uint32_t seed;
  uint32_t cue_move;
  uint8_t cue_drive;
  uint32_t next_cue_move;
  uint8_t next_cue_drive;
};

// Ends the program, pose or plank. The servos go limp. The answer is Status.
struct Stop {
  static constexpr uint8_t kCode = 0x21;
  static constexpr uint8_t kLeast = 0;
  static constexpr uint8_t kMost = 0;
};

// Ends the program and holds the arms at these angles.
struct Pose {
  static constexpr uint8_t kCode = 0x22;
  static constexpr uint8_t kLeast = 2;
  static constexpr uint8_t kMost = 2;
  int8_t left_deg;
  int8_t right_deg;
};

// A Pose for each of several robots, as triples of id, left and right.
struct Poses {
  static constexpr uint8_t kCode = 0x23;
  static constexpr uint8_t kLeast = 0;
  static constexpr uint8_t kMost = 66;
  uint8_t triples[kTailLimit];
};

// Holds the arms in line, or lets them go on. The program keeps time meanwhile.
struct Plank {
  static constexpr uint8_t kCode = 0x24;
  static constexpr uint8_t kLeast = 1;
  static constexpr uint8_t kMost = 1;
  uint8_t on;
};

// Changes the program that began at `tick` to another drive, from a move still to come.
struct Cue {
  static constexpr uint8_t kCode = 0x25;
  static constexpr uint8_t kLeast = 9;
  static constexpr uint8_t kMost = 9;
  uint32_t tick;
  uint32_t move;
  uint8_t drive;
};

// Planks while a sensor is at or above its threshold, and `hold_ms` longer. 0 is off.
struct SetReflex {
  static constexpr uint8_t kCode = 0x30;
  static constexpr uint8_t kLeast = 10;
  static constexpr uint8_t kMost = 10;
  uint16_t light_front;
  uint16_t light_back;
  uint16_t light_right;
  uint16_t current_ma;
  uint16_t hold_ms;
};

// Sets the red LED.
struct SetLight {
  static constexpr uint8_t kCode = 0x31;
  static constexpr uint8_t kLeast = 1;
  static constexpr uint8_t kMost = 1;
  Light mode;
};

// Sets when the servos go limp, and clears `rebooted`. The answer is Status.
struct SetLimits {
  static constexpr uint8_t kCode = 0x32;
  static constexpr uint8_t kLeast = 7;
  static constexpr uint8_t kMost = 7;
  uint32_t silence_ms;
  uint16_t battery_mv;
  uint8_t new_host;
};

// Stores the id and the servos' calibration in EEPROM.
struct SetIdentity {
  static constexpr uint8_t kCode = 0x33;
  static constexpr uint8_t kLeast = 7;
  static constexpr uint8_t kMost = 7;
  uint8_t id;
  int16_t left_trim_us;
  int16_t right_trim_us;
  uint8_t left_reversed;
  uint8_t right_reversed;
};

// Stores in EEPROM whether the left arm's servo is on the right servo's pin, and vice versa.
struct SetPlugs {
  static constexpr uint8_t kCode = 0x34;
  static constexpr uint8_t kLeast = 1;
  static constexpr uint8_t kMost = 1;
  uint8_t swapped;
};

// The answer to every command that has no other, and to any command that is refused.
struct Ack {
  static constexpr uint8_t kCode = 0x80;
  static constexpr uint8_t kLeast = 5;
  static constexpr uint8_t kMost = 5;
  Result result;
  uint32_t value;
};

// What a robot is doing and sensing.
struct Status {
  static constexpr uint8_t kCode = 0x81;
  static constexpr uint8_t kLeast = 40;
  static constexpr uint8_t kMost = 40;
  State state;
  Halt halt;
  uint8_t rebooted;
  uint8_t planked;
  uint8_t locked;
  uint8_t epoch;
  uint32_t heard_us;
  uint16_t clock_error_us;
  uint32_t move;
  uint16_t battery_mv;
  uint16_t current_ma;
  uint16_t light_front;
  uint16_t light_back;
  uint16_t light_right;
  uint16_t scatter_us;
  uint16_t worst_clock_error_us;
  uint32_t played_from;
  uint32_t played_to;
  uint16_t swing_ma;
};

// What a robot is, and what has gone wrong since it booted.
struct Info {
  static constexpr uint8_t kCode = 0x82;
  static constexpr uint8_t kLeast = 27;
  static constexpr uint8_t kMost = 27;
  uint8_t major;
  uint8_t minor;
  uint8_t patch;
  uint8_t id;
  int16_t left_trim_us;
  int16_t right_trim_us;
  uint8_t left_reversed;
  uint8_t right_reversed;
  ResetCause reset_cause;
  uint32_t uptime_s;
  uint32_t seed;
  uint16_t damaged_frames;
  uint16_t refused_frames;
  uint16_t lost_bytes;
  uint16_t late_ticks;
};

// Whether a robot planked in each of the last 256 ticks of its program.
struct Planks {
  static constexpr uint8_t kCode = 0x83;
  static constexpr uint8_t kLeast = 3;
  static constexpr uint8_t kMost = 69;
  uint16_t ticks;
  uint8_t unbroken;
  uint8_t bits[kTailLimit];
};

// What SetPlugs last stored.
struct Plugs {
  static constexpr uint8_t kCode = 0x84;
  static constexpr uint8_t kLeast = 1;
  static constexpr uint8_t kMost = 1;
  uint8_t swapped;
};

#pragma pack(pop)

}  // namespace smarticle
