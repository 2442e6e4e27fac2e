# One program for every parser, built from their sources alone, since an instrumented build of all the core is slow.
set(patterns core/base/*.cpp core/capture/recording/*.cpp core/capture/power_log/*.cpp core/capture/sim/scene.cpp
    core/correlation/codes/code.cpp core/correlation/codes/constellation.cpp core/output/history/channel_plan.cpp
    hw/device_args.cpp hw/ic/profile.cpp hw/ic/ic_calibration.cpp hw/instruments/bench_file.cpp hw/instruments/socket.cpp
    core/detection/logs/log_interval.cpp core/detection/signatures/standard.cpp
    core/output/level_table.cpp core/output/presentation.cpp
    core/output/fleet/messages.cpp core/output/fleet/record_json.cpp core/output/fleet/wire_values.cpp
    core/output/history/fold.cpp core/output/history/pack*.cpp core/output/history/proof.cpp core/output/history/tiles.cpp
    core/output/history/report_record.cpp core/detection/report.cpp core/detection/spread_bins.cpp tests/fuzz/*.cpp)
list(TRANSFORM patterns PREPEND ${PROJECT_SOURCE_DIR}/)
file(GLOB sources CONFIGURE_DEPENDS ${patterns})
list(FILTER sources EXCLUDE REGEX "/(fft|polynomial|log|log_scan|recorder|sigmf_writer|player)\\.cpp$")

add_executable(mpsense_fuzz ${sources})
target_link_libraries(mpsense_fuzz PRIVATE mpsense_common fmt::fmt nlohmann_json::nlohmann_json Boost::headers
  tomlplusplus::tomlplusplus LibArchive::LibArchive PkgConfig::HWY PkgConfig::SNDFILE ${LIQUID_LIBRARY})
set(sanitizers -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all)
target_compile_options(mpsense_fuzz PRIVATE ${sanitizers} -gline-tables-only)
target_compile_definitions(mpsense_fuzz PRIVATE _GLIBCXX_ASSERTIONS HWY_COMPILE_ONLY_STATIC)
target_link_options(mpsense_fuzz PRIVATE ${sanitizers})
group_sources(mpsense_fuzz parsers "." -O1)
