#pragma once

#include <stdint.h>

namespace smarticle {

// CRC-16/CCITT-FALSE: Python's binascii.crc_hqx(data, 0xFFFF).
uint16_t crc16(const uint8_t* data, uint16_t size);

// CRC-32: Python's zlib.crc32(data).
uint32_t crc32(const uint8_t* data, uint16_t size);

}  // namespace smarticle
