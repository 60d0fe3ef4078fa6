#include <malloc.h>

#include <algorithm>
#include <chrono>
#include <fstream>
#include <stdexcept>

#include "side.hpp"

namespace {

// A field of /proc/self/status, in bytes.
double status(const std::string &field) {
    std::ifstream file("/proc/self/status");
    for (std::string line; std::getline(file, line);)
        if (line.rfind(field + ":", 0) == 0) return 1024 * std::stod(line.substr(field.size() + 1));
    throw std::runtime_error("/proc/self/status has no " + field);
}

// Returns the memory in use, apart from code, and makes it the peak so far.
double restart_peak() {
    malloc_trim(0);
    if (!(std::ofstream("/proc/self/clear_refs") << "5" << std::flush))
        throw std::runtime_error("cannot reset the peak memory through /proc/self/clear_refs");
    return status("RssAnon");
}

double timed_run(Side &side) {
    const auto start = std::chrono::steady_clock::now();
    side.run();
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

} // namespace

Timing time_runs(Side &side, double patience, Answers &answers) {
    side.prepare();
    const double before = restart_peak();
    std::vector<double> times{timed_run(side)};
    const double peak = status("VmHWM") - status("RssFile") - before;
    side.finish(answers);

    // A median needs three runs. Only a run so long that noise matters little goes without.
    for (double spent = times[0]; spent < (times.size() < 3 ? 10 : 1) * patience; spent += times.back()) {
        side.prepare();
        times.push_back(timed_run(side));
        side.finish(answers);
    }
    std::sort(times.begin(), times.end());
    return {times[(times.size() - 1) / 2], times.size(), std::max(peak, 0.0)};
}
