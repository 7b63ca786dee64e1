#include "clock.h"

#include <string.h>

#include "arithmetic.h"

namespace smarticle {
namespace {

constexpr uint8_t kSamplesToLock = 8;
constexpr uint8_t kStrikesToRestart = 4;
constexpr int32_t kMaxSkew = kSkewOne / 32;
constexpr int32_t kOutlierUs = 2000;
constexpr uint32_t kArrivalLifeUs = 10000000;  // less than the host takes to reuse a serial
constexpr uint32_t kSampleLifeUs = 64000000;   // bounds the sums in fit()
constexpr uint32_t kFitLifeUs = 900000000;

// What a clock that runs fast by `skew` gains in `span_us`, to the nearest microsecond.
int32_t gain(int32_t span_us, int32_t skew) {
  return static_cast<int32_t>((int64_t{span_us} * skew + kSkewOne / 2) >> 24);
}

int32_t rounded_quotient(int32_t sum, uint8_t terms) {
  return (sum + (sum < 0 ? -(terms / 2) : terms / 2)) / terms;
}

}  // namespace

void Clock::hear(const Beacon& beacon, uint8_t serial, uint32_t at_us) {
  if (beacon.epoch != epoch_) {
    forget();
    for (Arrival& arrival : arrivals_) arrival.unused = false;
    epoch_ = beacon.epoch;
  }
  if (beacon.has_fix && beacon.fix_phase_us < kTickUs && within(beacon.skew, kMaxSkew)) {
    fix_ = beacon;
    for (Arrival& arrival : arrivals_) {
      if (arrival.unused && arrival.serial == beacon.fix_serial &&
          at_us - arrival.local_us < kArrivalLifeUs) {
        arrival.unused = false;
        add({arrival.local_us, beacon.fix_reference_us});
      }
    }
  }
  arrivals_[next_arrival_] = {at_us, serial, true};
  if (++next_arrival_ == kRemembered) next_arrival_ = 0;
}

void Clock::expire(uint32_t now_us) {
  if (sample_count_ > 0 && since(anchor_.local_us, now_us) > static_cast<int32_t>(kFitLifeUs)) {
    forget();
  }
}

// With no samples this is the local time itself, which is how the first robot asked founds the
// reference time.
uint32_t Clock::reference_at(uint32_t local_us) const {
  const uint32_t span_us = local_us - anchor_.local_us;
  return anchor_.reference_us + span_us +
         static_cast<uint32_t>(gain(static_cast<int32_t>(span_us), rate_));
}

Tick Clock::tick_at(uint32_t local_us) const {
  if (!locked_) return {0, kTickUs};
  const uint32_t span_us = reference_at(local_us) - fix_.fix_reference_us;
  const uint32_t gain_us = static_cast<uint32_t>(gain(static_cast<int32_t>(span_us), fix_.skew));
  const int32_t shifted_us =
      static_cast<int32_t>(span_us + gain_us + fix_.fix_phase_us + kTickUs / 2);
  int32_t ticks = shifted_us / kTickUs;
  int32_t rest_us = shifted_us % kTickUs;
  if (rest_us < 0) {
    --ticks;
    rest_us += kTickUs;
  }
  const int32_t until_next_us = kTickUs + kTickUs / 2 - rest_us;
  return {fix_.fix_tick + static_cast<uint32_t>(ticks),
          static_cast<uint16_t>(until_next_us - gain(until_next_us, rate_ + fix_.skew))};
}

void Clock::forget() {
  sample_count_ = strikes_ = 0;
  anchor_ = {};
  rate_ = 0;
  error_us_ = 0;
  locked_ = false;
}

bool Clock::plausible(const Sample& sample) const {
  if (sample_count_ == 0) return true;
  const int32_t span_us = since(samples_[0].local_us, sample.local_us);
  const int32_t surprise_us = since(reference_at(sample.local_us), sample.reference_us);
  // Before the lock the rate can be anything up to kMaxSkew; after it, 250 ppm is generous.
  return span_us > 0 && within(surprise_us, kOutlierUs + (span_us >> (locked_ ? 12 : 5)));
}

void Clock::add(const Sample& sample) {
  if (!plausible(sample)) {
    if (++strikes_ < kStrikesToRestart) return;
    forget();
  }
  strikes_ = 0;
  memmove(samples_ + 1, samples_, (kWindow - 1) * sizeof(Sample));
  samples_[0] = sample;
  if (sample_count_ < kWindow) ++sample_count_;
  while (sample.local_us - samples_[sample_count_ - 1].local_us > kSampleLifeUs) --sample_count_;
  fit();
}

// Least squares of (reference - local) on local time, both counted from the newest sample.
void Clock::fit() {
  const Sample& newest = samples_[0];
  const auto x_us = [&](uint8_t i) { return since(newest.local_us, samples_[i].local_us); };
  const auto y_us = [&](uint8_t i) {
    return since(newest.reference_us, samples_[i].reference_us) - x_us(i);
  };

  int32_t mean_x = 0;
  int32_t mean_y = 0;
  for (uint8_t i = 0; i < sample_count_; ++i) {
    mean_x += x_us(i);
    mean_y += y_us(i);
  }
  mean_x = rounded_quotient(mean_x, sample_count_);
  mean_y = rounded_quotient(mean_y, sample_count_);

  // After a long silence, the old rate is better than one from the few fresh samples.
  if (!locked_ || sample_count_ >= kSamplesToLock) {
    int64_t xx = 0;
    int64_t xy = 0;
    for (uint8_t i = 0; i < sample_count_; ++i) {
      const int32_t x = (x_us(i) - mean_x) / 256;  // coarse, so that xy * 2^16 fits in 64 bits
      xx += int64_t{x} * x;
      xy += int64_t{x} * (y_us(i) - mean_y);
    }
    if (xx > 0) {
      rate_ = static_cast<int32_t>(clamp<int64_t>(xy * (kSkewOne / 256) / xx, -kMaxSkew, kMaxSkew));
    }
  }
  anchor_ = {newest.local_us + static_cast<uint32_t>(mean_x),
             newest.reference_us + static_cast<uint32_t>(mean_x + mean_y)};

  int32_t distance_us = 0;
  for (uint8_t i = 0; i < sample_count_; ++i) {
    const int32_t residual_us = since(reference_at(samples_[i].local_us), samples_[i].reference_us);
    distance_us += residual_us < 0 ? -residual_us : residual_us;
  }
  error_us_ = static_cast<uint16_t>(clamp<int32_t>(distance_us / sample_count_, 0, 0xFFFF));
  if (sample_count_ >= kSamplesToLock) locked_ = true;
}

}  // namespace smarticle
