// The batch engine's part of the module smarticle_sim._firmware.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <cmath>
#include <string>
#include <vector>

#include "../batch/script.h"

namespace nb = nanobind;
using namespace batch;

namespace {

template <typename T, typename Row = T>
using Rows = nb::ndarray<T, nb::shape<-1, sizeof(Row) / sizeof(T)>, nb::c_contig, nb::device::cpu>;
template <typename T>
using Column = nb::ndarray<T, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

// As the fields of Script. The frames have a row for each body in each.
using Given = std::tuple<uint64_t, double, double, Rows<const float, Table<float>>,
                         Rows<const float, Build<float>>, Rows<const double, Pose>,
                         Rows<const double, Action>, Column<const double>, Rows<double, Pose>>;

// The builds that this processor can run, from the slowest to the fastest.
std::vector<std::string> builds() {
  std::vector<std::string> names = {"plain"};
#ifdef WIDE_BUILDS
  if (__builtin_cpu_supports("avx2")) names.push_back("avx2");
  if (__builtin_cpu_supports("avx512dq")) names.push_back("avx512");
#endif
  return names;
}

Script checked(const Given& given, size_t robots) {
  const auto& [seed, step, kick_period, table, bodies, start, actions, times, frames] = given;
  const Script script = {seed,
                         step,
                         kick_period,
                         reinterpret_cast<const Table<float>*>(table.data()),
                         reinterpret_cast<const Build<float>*>(bodies.data()),
                         reinterpret_cast<const Pose*>(start.data()),
                         reinterpret_cast<const Action*>(actions.data()),
                         actions.shape(0),
                         times.data(),
                         times.size(),
                         reinterpret_cast<Pose*>(frames.data())};
  bool is_sound = step > 0 && kick_period > 0 && table.shape(0) == 1 &&
                  bodies.shape(0) == robots + 1 && start.shape(0) == robots &&
                  frames.shape(0) == times.size() * (robots + 1);
  for (size_t n = 0; n < script.action_count; ++n) {
    const Action& action = script.actions[n];
    const size_t bodies_allowed = std::isnan(action.arms[0]) ? robots + 1 : robots;
    is_sound &=
        std::isfinite(action.time) && action.robot >= 0 && action.robot < double(bodies_allowed);
  }
  for (size_t n = 0; n < script.frame_count; ++n) is_sound &= std::isfinite(script.frame_times[n]);
  if (!is_sound) throw nb::value_error("a script's tables do not suit its robots");
  return script;
}

void play(const std::vector<Given>& given, size_t robots, int ring, size_t build) {
  if (build >= builds().size()) throw nb::value_error("this processor cannot run that build");
  std::vector<Script> scripts;
  for (const Given& one : given) scripts.push_back(checked(one, robots));
#ifdef WIDE_BUILDS
  Play* const each[] = {play_plain, play_avx2, play_avx512};
#else
  Play* const each[] = {play_plain};
#endif
  nb::gil_scoped_release others_may_run;
  each[build](scripts.data(), scripts.size(), int(robots), Ring(ring));
}

// Rows of comma-separated values, with this many decimals in each column.
std::string decimal_rows(Column<const double> values, const std::vector<size_t>& decimals) {
  std::vector<double> scales;
  for (const size_t count : decimals) {
    if (count > 9) throw nb::value_error("at most 9 decimals");
    scales.push_back(std::pow(10.0, double(count)));
  }
  std::string text;
  for (size_t n = 0, column = 0; n < values.size() && !scales.empty(); ++n) {
    const double value = values.data()[n], scaled = std::fabs(value) * scales[column];
    if (!(scaled < 1e18)) throw nb::value_error("a value is too large, or is not a number");
    char cell[24], *const end = cell + sizeof cell, *first = end;
    *--first = column + 1 < scales.size() ? ',' : '\n';
    auto digits = std::llrint(scaled);
    for (size_t place = 0; digits || place <= decimals[column]; ++place, digits /= 10) {
      if (place && place == decimals[column]) *--first = '.';
      *--first = char('0' + digits % 10);
    }
    if (std::signbit(value)) *--first = '-';
    text.append(first, end);
    column = column + 1 < scales.size() ? column + 1 : 0;
  }
  return text;
}

}  // namespace

void bind_batch(nb::module_& module) {
  module.def("builds", &builds);
  module.def("play", &play);
  module.def("decimal_rows", &decimal_rows);
}
