#include <wavebound/base/timers.h>

#include <deal.II/base/timer.h>

#include <array>
#include <iostream>

namespace wavebound {

namespace {

const char *section_name(const Activity activity) {
  return std::array{"set-up", "solve", "estimate", "output"}[static_cast<int>(activity)];
}

} // namespace

struct Timers::Sections {
  dealii::TimerOutput output{std::cout, dealii::TimerOutput::never,
                             dealii::TimerOutput::wall_times};
};

Timers::Timers() : sections(std::make_unique<Sections>()) {}
Timers::~Timers() = default;

void Timers::measure(const Activity activity, const std::function<void()> &work) {
  const dealii::TimerOutput::Scope scope(sections->output, section_name(activity));
  work();
}

double Timers::seconds(const Activity activity) const {
  return sections->output.get_summary_data(
      dealii::TimerOutput::total_wall_time)[section_name(activity)];
}

} // namespace wavebound
