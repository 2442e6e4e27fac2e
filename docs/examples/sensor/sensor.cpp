// Says twice a second, for two seconds, whether a channel is free: sensor SOURCE LO_HZ HI_HZ
#include <mpsense/mpsense.h>

#include <cstdio>
#include <cstdlib>

int main(int argc, char** argv) {
  if (argc != 4) {
    std::fputs("usage: sensor SOURCE LO_HZ HI_HZ\n", stderr);
    return 2;
  }
  const mpsense::Band channel{std::atof(argv[2]), std::atof(argv[3])};
  try {
    mpsense::Scanner scanner(mpsense::Source{argv[1]},
                             {.bands = {channel}, .interval_s = 0.5, .duration_s = 2});
    while (const auto report = scanner.next()) {
      std::printf("%.1f s: %s\n", report->offset_s, report->is_free(channel) ? "free" : "not free");
      for (const mpsense::Signal& signal : report->occupied)
        std::printf("  %.3f MHz, %.1f dBFS\n", signal.center_hz / 1e6, signal.power_dbfs);
    }
  } catch (const mpsense::Error& error) {
    std::fprintf(stderr, "sensor: %s\n", error.what());
    return 1;
  }
}
