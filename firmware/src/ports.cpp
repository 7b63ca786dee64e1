#include "ports.h"

#include <avr/interrupt.h>
#include <avr/io.h>
#include <util/atomic.h>

#include "timebase.h"

namespace {

// The only common rates that an 8 MHz clock makes well enough, as divisors.
constexpr uint8_t kBaud9600 = 51;
constexpr uint8_t kBaud38400 = 12;
constexpr uint8_t kErrorsToChangeBaud = 4;

// One writer and one reader, either of which may be an interrupt handler.
template <typename T, uint8_t kSize>
class Queue {
  static_assert((kSize & (kSize - 1)) == 0, "the counters wrap at a multiple of the size");

 public:
  bool empty() const { return written_ == read_; }
  bool full() const { return static_cast<uint8_t>(written_ - read_) == kSize; }
  void push(T value) {
    items_[written_ % kSize] = value;
    ++written_;
  }
  T pop() {
    const T value = items_[read_ % kSize];
    ++read_;
    return value;
  }

 private:
  volatile T items_[kSize];
  volatile uint8_t written_;
  volatile uint8_t read_;
};

// Both USARTs have these registers, and the same bits in them.
struct Usart {
  volatile uint8_t status;
  volatile uint8_t control;
  volatile uint8_t format;
  volatile uint8_t unused;
  volatile uint8_t divisor_low;
  volatile uint8_t divisor_high;
  volatile uint8_t data;
};

class Port {
 public:
  void begin(volatile uint8_t& first_register, uint8_t divisor) {
    usart_ = reinterpret_cast<Usart*>(const_cast<uint8_t*>(&first_register));
    usart_->status = 0;  // a bootloader may have left double speed on
    usart_->format = _BV(UCSZ01) | _BV(UCSZ00);
    usart_->divisor_high = 0;
    usart_->divisor_low = divisor;
    usart_->control = kListening;
  }

  void on_received() {
    const uint32_t at_us = timebase::now_us();
    const uint8_t status = usart_->status;
    const uint8_t byte = usart_->data;
    if ((status & _BV(FE0)) && framing_errors_ < 0xFF) ++framing_errors_;
    const bool no_room = bytes_.full() || (byte == 0 && stamps_.full());
    if ((no_room || (status & _BV(DOR0))) && lost_ < 0xFF) ++lost_;
    if (no_room) return;
    if (byte == 0) stamps_.push(at_us);  // only a delimiter's time matters
    bytes_.push(byte);
  }

  void on_ready_to_send() {
    usart_->data = outgoing_.bytes[sent_];
    if (++sent_ == outgoing_.size) usart_->control = kListening;
  }

  bool serve(smarticle::Robot& robot) {
    ATOMIC_BLOCK(ATOMIC_RESTORESTATE) {
      robot.count_lost_bytes(lost_);
      lost_ = 0;
    }
    while (!bytes_.empty()) {
      const uint8_t byte = bytes_.pop();
      smarticle::Encoded reply;
      if (robot.receive(decoder_, byte, byte == 0 ? stamps_.pop() : 0, reply)) {
        framing_errors_ = 0;
        if (reply.size != 0) send(reply);
        return true;
      }
    }
    return false;
  }

  // A wire gives framing errors only at the wrong rate. So one image suits radios set to either.
  void follow_baud() {
    if (framing_errors_ < kErrorsToChangeBaud) return;
    usart_->divisor_low = usart_->divisor_low == kBaud9600 ? kBaud38400 : kBaud9600;
    framing_errors_ = 0;
  }

 private:
  static constexpr uint8_t kListening = _BV(RXEN0) | _BV(TXEN0) | _BV(RXCIE0);

  // An answer that finds the last still going out is dropped, and the host asks again.
  void send(const smarticle::Encoded& reply) {
    if (usart_->control != kListening) return;
    outgoing_ = reply;
    sent_ = 0;
    ATOMIC_BLOCK(ATOMIC_RESTORESTATE) { usart_->control = kListening | _BV(UDRIE0); }
  }

  Usart* usart_;
  Queue<uint8_t, 64> bytes_;
  Queue<uint32_t, 8> stamps_;
  volatile uint8_t lost_;
  volatile uint8_t framing_errors_;
  smarticle::Decoder decoder_;
  smarticle::Encoded outgoing_;
  uint8_t sent_;
};

Port usb;
Port radio;

}  // namespace

ISR(USART0_RX_vect) { usb.on_received(); }
ISR(USART0_UDRE_vect) { usb.on_ready_to_send(); }
ISR(USART1_RX_vect) { radio.on_received(); }
ISR(USART1_UDRE_vect) { radio.on_ready_to_send(); }

void ports::begin() {
  usb.begin(UCSR0A, kBaud38400);
  radio.begin(UCSR1A, kBaud9600);
}

bool ports::serve(smarticle::Robot& robot) {
  const bool from_radio = radio.serve(robot);
  const bool from_usb = usb.serve(robot);
  radio.follow_baud();
  return from_radio || from_usb;
}
