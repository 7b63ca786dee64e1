// The swarm's time, by reference-broadcast synchronisation. docs/protocol.md explains the scheme.
//
//   local time --(a line fitted here)--> reference time --(a line sent by the host)--> swarm time
#pragma once

#include <stdint.h>

#include "messages.h"

namespace smarticle {

// The tick of swarm time that is nearest to some instant.
struct Tick {
  uint32_t number;
  uint16_t until_next_us;  // on the local clock, from that instant to the tick after this one
};

class Clock {
 public:
  // `at_us` is the local time at which the beacon's last byte arrived.
  void hear(const Beacon& beacon, uint8_t serial, uint32_t at_us);
  // Forgets a fit so old that the counters might wrap. Call it often.
  void expire(uint32_t now_us);

  uint32_t reference_at(uint32_t local_us) const;
  Tick tick_at(uint32_t local_us) const;

  bool locked() const { return locked_; }
  uint8_t epoch() const { return epoch_; }
  // The mean distance of the samples from the fitted line.
  uint16_t error_us() const { return error_us_; }

 private:
  static constexpr uint8_t kWindow = 16;
  static constexpr uint8_t kRemembered = 4;

  struct Sample {
    uint32_t local_us;
    uint32_t reference_us;
  };
  struct Arrival {
    uint32_t local_us;
    uint8_t serial;
    bool unused;
  };

  void forget();
  bool plausible(const Sample& sample) const;
  void add(const Sample& sample);
  void fit();

  Arrival arrivals_[kRemembered] = {};
  uint8_t next_arrival_ = 0;

  Sample samples_[kWindow] = {};  // newest first
  uint8_t sample_count_ = 0;
  uint8_t strikes_ = 0;

  Sample anchor_ = {};  // a point on the fitted line
  int32_t rate_ = 0;    // the line's slope less 1, in parts of kSkewOne
  uint16_t error_us_ = 0;
  bool locked_ = false;

  uint8_t epoch_ = 0;
  Beacon fix_ = {};  // the last beacon that carried the host's line
};

}  // namespace smarticle
