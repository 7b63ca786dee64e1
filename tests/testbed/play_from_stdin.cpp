// The batch engine with no Python, so that it can be built for another processor and run under
// QEMU. It reads what other_builds.py writes, and writes each script's frames.
#include <stdio.h>
#include <stdlib.h>

#include "../../simulation/batch/script.h"

template <typename T>
T* take(size_t count) {
  T* values = static_cast<T*>(calloc(count + 1, sizeof(T)));
  if (fread(values, sizeof(T), count, stdin) != count) abort();
  return values;
}

int main() {
  const uint64_t* head = take<uint64_t>(3);
  const size_t count = head[0], robots = head[1];
  auto* scripts = static_cast<batch::Script*>(calloc(count, sizeof(batch::Script)));
  for (size_t n = 0; n < count; ++n) {
    const uint64_t* sizes = take<uint64_t>(3);
    const double* times = take<double>(2);
    scripts[n] = {sizes[0],
                  times[0],
                  times[1],
                  take<batch::Table<float>>(1),
                  take<batch::Build<float>>(robots + 1),
                  take<batch::Pose>(robots),
                  take<batch::Action>(sizes[1]),
                  sizes[1],
                  take<double>(sizes[2]),
                  sizes[2],
                  static_cast<batch::Pose*>(calloc(sizes[2] * (robots + 1), sizeof(batch::Pose)))};
  }
  batch::PLAY(scripts, count, int(robots), batch::Ring(head[2]));
  for (size_t n = 0; n < count; ++n) {
    fwrite(scripts[n].frames, sizeof(batch::Pose), scripts[n].frame_count * (robots + 1), stdout);
  }
}
